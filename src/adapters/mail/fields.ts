import type { Message } from '../../ports/mail.js';

interface Fields extends Pick<Message, 'date' | 'from' | 'subject' | 'text' | 'html'> {
  readonly to: { name: string; address: string };
  readonly messageId: string;
  readonly headers: Record<string, string>;
}

/** A message as nodemailer takes it. */
export function fieldsOf({ id, to, ...same }: Message): Fields {
  const [, domain] = /@([^\s<>@]+)>?$/.exec(same.from) ?? [];
  return {
    ...same,
    // As a string it would be parsed, and could name several recipients.
    to: { name: '', address: to },
    messageId: `<${id}@${domain}>`,
    headers: { 'Auto-Submitted': 'auto-generated' },
  };
}
