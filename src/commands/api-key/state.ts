import { ApiKeyCreated, ApiKeyDeleted } from '../../events/api-key.js';
import type { Aggregate } from '../core/aggregate.js';

export interface ApiKey {
  readonly id: string;
  readonly workspace: string;
  readonly userId: string;
  readonly membershipId: string;
  readonly scopes: readonly string[];
  readonly digest: string;
}

export const ApiKeys: Aggregate<ApiKey | undefined> = {
  name: 'api_key',
  initial: undefined,
  evolve(key, event) {
    if (ApiKeyCreated.is(event)) {
      const { key_id: id, user_id: userId, membership_id: membershipId, scopes, digest } = event.data;
      return { id, workspace: event.workspace, userId, membershipId, scopes, digest };
    }
    return ApiKeyDeleted.is(event) ? undefined : key;
  },
};
