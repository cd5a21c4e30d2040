import { TokenIssued, TokenRevoked } from '../../events/token.js';
import type { Aggregate } from '../core/aggregate.js';

export const TOKEN_ID = 'tok_';

export interface Token {
  readonly id: string;
  readonly workspace: string;
  readonly agentId: string;
  readonly scope: readonly string[];
  readonly targetService: string | undefined;
  readonly issuedAt: number;
  readonly expiresAt: number;
  readonly revoked: boolean;
}

/** A stream for each token, and for each refusal of one, so that no stream grows with an agent's activity. */
export const Tokens: Aggregate<Token | undefined> = {
  name: 'token',
  initial: undefined,
  evolve(token, event) {
    if (TokenIssued.is(event)) {
      const { data } = event;
      return {
        id: data.token_id,
        workspace: event.workspace,
        agentId: data.agent_id,
        scope: data.scope,
        targetService: data.target_service,
        issuedAt: event.at,
        expiresAt: Date.parse(data.expires_at),
        revoked: false,
      };
    }
    return token && TokenRevoked.is(event) ? { ...token, revoked: true } : token;
  },
};
