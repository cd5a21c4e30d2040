import { Refusal } from '../../base/errors.js';
import { owned } from '../../base/ownership.js';
import { ApiKeyCreated, ApiKeyDeleted } from '../../events/api-key.js';
import { type Caller, requireScope } from '../access/caller.js';
import { isAdmin, type Scope } from '../access/scopes.js';
import type { Decision } from '../core/aggregate.js';
import type { KeySecret } from './secret.js';
import type { ApiKey } from './state.js';

export interface NewApiKey {
  readonly name?: string;
  /** Default: the creator's. */
  readonly scopes?: readonly Scope[];
}

export function createApiKey(
  caller: Caller,
  { id, prefix, digest }: KeySecret,
  { name, scopes = caller.scopes }: NewApiKey,
): Decision {
  for (const scope of scopes) requireScope(caller, scope);
  return [
    ApiKeyCreated.of(caller.workspaceId, {
      key_id: id,
      prefix,
      user_id: caller.userId,
      scopes: [...new Set(scopes)],
      name,
      digest,
      membership_id: caller.membershipId,
    }),
  ];
}

export function deleteApiKey(state: ApiKey | undefined, caller: Caller): Decision {
  const key = owned(state, caller.workspaceId, 'API key');
  if (key.userId !== caller.userId && !isAdmin(caller.role)) {
    throw new Refusal('forbidden', 'insufficient_role', "Only an admin can delete another member's API key");
  }
  return [ApiKeyDeleted.of(key.workspace, { key_id: key.id })];
}
