import { Map as ImmutableMap } from 'immutable';
import type { Sealed } from '../../events/core/sealed.js';
import { MemberAdded, type Role } from '../../events/member.js';
import { WorkspaceCreated } from '../../events/workspace.js';
import type { Aggregate } from '../core/aggregate.js';

export const WORKSPACE_ID = 'wrk_';

export interface Membership {
  /** New each time the person joins, so that credentials from an earlier membership stay dead. */
  readonly id: string;
  readonly role: Role;
}

export interface Workspace {
  readonly id: string;
  readonly name: Sealed<string>;
  readonly createdAt: number;
  /** By user id. */
  readonly members: ImmutableMap<string, Membership>;
}

export const Workspaces: Aggregate<Workspace | undefined> = {
  name: 'workspace',
  initial: undefined,
  evolve(workspace, event) {
    if (WorkspaceCreated.is(event)) {
      return { id: event.workspace, name: event.data.name, createdAt: event.at, members: ImmutableMap() };
    }
    if (workspace && MemberAdded.is(event)) {
      const { user_id: userId, role } = event.data;
      return { ...workspace, members: workspace.members.set(userId, { id: event.id, role }) };
    }
    return workspace;
  },
};
