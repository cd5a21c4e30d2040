import type { Sealed } from '../../events/core/sealed.js';
import { MemberAdded } from '../../events/member.js';
import { WorkspaceCreated } from '../../events/workspace.js';
import type { Decision } from '../core/aggregate.js';
import type { Workspace } from './state.js';

export interface NewWorkspace {
  readonly id: string;
  readonly name: string | Sealed<string>;
  readonly ownerId: string;
}

/** Repeating it does nothing. */
export function createWorkspace(
  workspace: Workspace | undefined,
  { id, name, ownerId }: NewWorkspace,
): Decision {
  return workspace
    ? []
    : [WorkspaceCreated.of(id, { name }), MemberAdded.of(id, { user_id: ownerId, role: 'owner' })];
}
