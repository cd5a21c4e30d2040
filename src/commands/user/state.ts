import type { Sealed } from '../../events/core/sealed.js';
import { RegistrationAbandoned, UserRegistered } from '../../events/user.js';
import type { Aggregate } from '../core/aggregate.js';

export interface User {
  readonly status: 'active';
  readonly id: string;
  readonly email: Sealed<string>;
  readonly name: Sealed<string> | undefined;
  readonly passwordHash: Sealed<string>;
  readonly createdAt: number;
  readonly firstWorkspace: { readonly id: string; readonly name: Sealed<string> };
}

export type UserState = User | { readonly status: 'none' | 'abandoned' };

export const Users: Aggregate<UserState> = {
  name: 'user',
  initial: { status: 'none' },
  evolve(user, event) {
    if (RegistrationAbandoned.is(event)) return { status: 'abandoned' };
    if (!UserRegistered.is(event)) return user;
    const { data } = event;
    return {
      status: 'active',
      id: data.user_id,
      email: data.email,
      name: data.name,
      passwordHash: data.password_hash,
      createdAt: event.at,
      firstWorkspace: { id: data.workspace_id, name: data.workspace_name },
    };
  },
};
