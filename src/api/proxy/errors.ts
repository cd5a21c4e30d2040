// The proxy's own refusals, in forms from which each provider's SDK takes the message.
import { z } from 'zod';
import { escapeHtml } from '../../base/html.js';
import type { Failure, Family } from '../core/families.js';

const TYPES: Readonly<Record<number, string>> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
};

/** OpenAI's SDK shows `error.message`, and Anthropic's and Resend's the outer `message`. */
export function errorBody({ status, code, message, details, requestId }: Failure): object {
  return {
    type: 'error',
    error: { type: TYPES[status] ?? 'api_error', code, message, param: null, ...details },
    code,
    message,
    request_id: requestId,
  };
}

function s3Error({ code, message, requestId }: Failure): string {
  const fields = `<Code>${code}</Code><Message>${escapeHtml(message)}</Message><RequestId>${requestId}</RequestId>`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<Error>${fields}</Error>`;
}

export const proxy: Family = {
  name: 'Proxy',
  errorSchema: z
    .looseObject({ code: z.unknown().optional(), message: z.unknown().optional() })
    .describe(
      "Our refusals have `code` and `message`, and both again inside `error`. A provider's errors are passed on as they are",
    ),
  errorBody,
  otherErrorForm: (failure, http) =>
    http.get('authorization').startsWith('AWS4-')
      ? { type: 'application/xml', body: s3Error(failure) }
      : undefined,
};
