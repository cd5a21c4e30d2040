import { Refusal } from '../../base/errors.js';
import type { Access, Principal } from './route.js';
import { signedIn } from './signed-in.js';

/** The instance's operator. What they do is recorded under the actor type `operator`. */
export const operator: Access<Principal> = {
  bearer: true,
  description: "Takes an operator's access token.",
  async authenticate(ctx, http) {
    const { user } = await signedIn.authenticate(ctx, http);
    if (!user.operator) throw new Refusal('forbidden', 'operator_only', "This takes the instance's operator");
    return { actor: { type: 'operator', id: user.id } };
  },
};
