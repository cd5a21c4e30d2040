import { ApiKeyCreated, ApiKeyDeleted } from '../events/api-key.js';
import type { Sealed } from '../events/core/sealed.js';
import { on, readModel } from './core/read-model.js';

export interface ApiKeyDoc {
  readonly id: string;
  readonly workspace: string;
  readonly name: Sealed<string> | undefined;
  readonly prefix: string;
  readonly userId: string;
  readonly scopes: string[];
  readonly createdAt: number;
}

const model = readModel('api_keys', 1);

export const apiKeys = model.collection<ApiKeyDoc>('keys');
export const apiKeysByWorkspace = apiKeys.index('workspace', { match: ['workspace'], sort: 'createdAt' });

export const apiKeysProjection = model.project([
  on(ApiKeyCreated, ({ data, workspace, at }, batch) => {
    const { key_id: id, name, prefix, user_id: userId, scopes } = data;
    batch.put(apiKeys, { id, workspace, name, prefix, userId, scopes, createdAt: at });
  }),
  on(ApiKeyDeleted, ({ data }, batch) => batch.remove(apiKeys, data.key_id)),
]);
