import { createTransport } from 'nodemailer';
import { z } from 'zod';
import type { Mailer, MailFailure } from '../../ports/mail.js';
import { fieldsOf } from './fields.js';

const TIMEOUT_MS = 15_000;

const smtpError = z.object({ code: z.string().catch('EUNKNOWN'), responseCode: z.int().optional() });

function failureOf(error: unknown): MailFailure {
  const { code, responseCode } = smtpError.catch({ code: 'EUNKNOWN' }).parse(error);
  // A refused login is a 5xx too, but the operator can put that right while the message waits.
  const aboutMessage = code === 'EENVELOPE' || code === 'EMESSAGE';
  return {
    reason: responseCode ? `${code} ${responseCode}` : code,
    permanent: aboutMessage && (responseCode ?? 0) >= 550,
  };
}

export function smtpMailer(url: string): Mailer {
  const transport = createTransport({
    url,
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
  });
  return { send: (message) => transport.sendMail(fieldsOf(message)).then(() => undefined, failureOf) };
}
