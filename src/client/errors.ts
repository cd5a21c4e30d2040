import { isRecord, jsonOrNothing } from '../base/json.js';

export interface ErrorFacts {
  readonly status?: number;
  readonly requestId?: string;
  readonly retryAfterSeconds?: number;
  readonly body?: unknown;
  readonly cause?: unknown;
}

/** Every failure of the client. Branch on `code`, which is stable; the message is for people. */
export class KeyledgerError extends Error {
  override readonly name = 'KeyledgerError';
  /** Undefined when no reply came, and for a check made offline. */
  readonly status: number | undefined;
  readonly requestId: string | undefined;
  readonly retryAfterSeconds: number | undefined;
  /** The reply as it came, which may name a field or a policy. */
  readonly body: unknown;

  constructor(
    readonly code: string,
    message: string,
    facts: ErrorFacts = {},
  ) {
    super(message, facts.cause === undefined ? undefined : { cause: facts.cause });
    this.status = facts.status;
    this.requestId = facts.requestId;
    this.retryAfterSeconds = facts.retryAfterSeconds;
    this.body = facts.body;
  }
}

function codeAndMessage(body: unknown): readonly unknown[] {
  if (!isRecord(body)) return [];
  const { error } = body;
  if (isRecord(error)) return [error.code ?? error.type, error.message];
  return 'code' in body ? [body.code, error] : [error, body.error_description];
}

export function factsOf({ status, headers }: Response): ErrorFacts {
  const retryAfter = headers.get('retry-after') ?? '';
  return {
    status,
    requestId: headers.get('x-request-id') ?? undefined,
    retryAfterSeconds: /^\d+$/.test(retryAfter) ? Number(retryAfter) : undefined,
  };
}

/** Reads the error body of any route family. Codes are put in lower case, so that one cause has one spelling. */
export async function errorOf(response: Response): Promise<KeyledgerError> {
  const text = await response.text();
  const body = jsonOrNothing(text) ?? text;
  const [code, message] = codeAndMessage(body);
  return new KeyledgerError(
    typeof code === 'string' ? code.toLowerCase() : 'unexpected_reply',
    typeof message === 'string' ? message : `The server answered ${response.status}`,
    { ...factsOf(response), body },
  );
}
