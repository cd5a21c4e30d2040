// Getting a token, through an approval if need be, and judging one that an agent presents.
import type { CallOptions, Keyledger } from './client.js';
import { KeyledgerError } from './errors.js';
import type { Body, Reply } from './operations.js';
import { sleep } from './retries.js';

const FIRST_POLL_MS = 500;
const LONGEST_POLL_MS = 10_000;
const MAX_KEY_LENGTH = 200;

export type Token = Extract<Reply<'issueToken'>, { token: string }>;
export type PendingApproval = Exclude<Reply<'issueToken'>, Token>;
export type VerifiedToken = Extract<Reply<'verifyToken'>, { valid: true }>;

export interface WaitOptions extends Pick<CallOptions, 'signal' | 'idempotencyKey'> {
  /** How long to wait if a person must approve. Default 0. After that the error is `approval_pending`. */
  readonly waitMs?: number;
  /** Called once, when the wait begins. */
  readonly onPending?: (approval: PendingApproval) => void;
}

/** Asks again rather than reading the approval, which takes a scope that an agent's token cannot have. */
async function untilApproved(
  ask: (approval: { approval_id?: string }, options: CallOptions) => Promise<Token | PendingApproval>,
  resumed: string | null | undefined,
  { waitMs = 0, onPending, signal, idempotencyKey: key }: WaitOptions,
): Promise<Token> {
  const giveUpAt = performance.now() + waitMs;
  // The first request used the caller's key up, for a body without the approval.
  const idempotencyKey = key && resumed ? `${resumed}:${key}`.slice(0, MAX_KEY_LENGTH) : key;
  let reply = await ask({}, { signal, idempotencyKey });
  if (!('token' in reply)) onPending?.(reply);
  for (let pauseMs = FIRST_POLL_MS; !('token' in reply); pauseMs = Math.min(pauseMs * 1.5, LONGEST_POLL_MS)) {
    const { approval_id } = reply;
    const leftMs = giveUpAt - performance.now();
    if (!(leftMs > 0))
      throw new KeyledgerError('approval_pending', `${approval_id} awaits a person`, { body: reply });
    await sleep(Math.min(pauseMs, leftMs), signal);
    // Under a new key each time, or the server would repeat its first answer.
    reply = await ask({ approval_id }, { signal });
  }
  return reply;
}

export function issueToken(
  client: Keyledger,
  body: Body<'issueToken'>,
  wait: WaitOptions = {},
): Promise<Token> {
  return untilApproved(
    (approval, options) => client.call('issueToken', { body: { ...body, ...approval }, ...options }),
    body.approval_id,
    wait,
  );
}

/** `parent` is a client whose credential is the parent token: `client.as(token)`. */
export function delegateToken(
  parent: Keyledger,
  body: Body<'delegateToken'>,
  wait: WaitOptions = {},
): Promise<Token> {
  return untilApproved(
    (approval, options) => parent.call('delegateToken', { body: { ...body, ...approval }, ...options }),
    body.approval_id,
    wait,
  );
}

/** Any workspace can name any scope, so a scope alone proves nothing: say whose tokens count. */
export type Requirements = {
  readonly scope: string;
  readonly targetService?: string;
  readonly workspaceId?: string;
  readonly agentIds?: readonly string[];
} & ({ readonly workspaceId: string } | { readonly agentIds: readonly string[] });

const REQUIREMENTS = ['scope', 'targetService', 'workspaceId', 'agentIds'];

/** Plain JavaScript has no types to catch these, and each would let tokens through. */
export function checkRequirements(wanted: Requirements): void {
  const { scope, workspaceId, agentIds } = wanted;
  for (const [name, value] of Object.entries(wanted)) {
    if (!REQUIREMENTS.includes(name)) throw new TypeError(`Unknown requirement: ${name}`);
    if (!value) throw new TypeError(`${name} is given but empty; is a setting missing?`);
  }
  if (!scope || !(workspaceId || agentIds) || (agentIds && !Array.isArray(agentIds)))
    throw new TypeError(
      'Give a scope, and workspaceId or a list of agentIds: any workspace can name any scope',
    );
}

const invalid = (reason: string): KeyledgerError => new KeyledgerError('invalid_token', reason);

/**
 * Asks the server, so a revocation counts at once. Throws `invalid_token` or `insufficient_scope`; any other code
 * means that there was no verdict.
 */
export async function verifyToken(
  client: Keyledger,
  { token, dpop }: Pick<Body<'verifyToken'>, 'token' | 'dpop'>,
  wanted: Requirements,
  options: CallOptions = {},
): Promise<VerifiedToken> {
  checkRequirements(wanted);
  const { scope, workspaceId, agentIds, targetService } = wanted;
  // Only agent tokens go on to Keyledger. Any other credential is somebody else's secret.
  if (!String(token).startsWith('ag_tok_')) throw invalid('This is not an agent token');
  const result = await client
    .as(undefined)
    .call('verifyToken', { body: { token, dpop, target_service: targetService }, ...options })
    .catch((error: unknown) => {
      const malformed = error instanceof KeyledgerError && (error.status === 413 || error.status === 422);
      throw malformed ? invalid(error.message) : error;
    });
  if (typeof result?.valid !== 'boolean')
    throw new KeyledgerError('unexpected_reply', 'The reply has no verdict');
  if (!result.valid) throw invalid(result.reason);
  if (workspaceId && result.workspace_id !== workspaceId) throw invalid('Token is from another workspace');
  if (agentIds && !agentIds.includes(result.agent_id)) throw invalid('Token is for another agent');
  if (!result.scope.includes(scope))
    throw new KeyledgerError('insufficient_scope', `Token lacks the scope ${scope}`);
  return result;
}
