export interface Message {
  /** The same on every attempt, so that a receiver can tell a repeat. */
  readonly id: string;
  readonly date: Date;
  readonly from: string;
  readonly to: string;
  readonly subject: string;
  readonly text: string;
  readonly html: string;
}

export interface MailFailure {
  /** A short code. Never the server's own words, which tend to quote the address. */
  readonly reason: string;
  readonly permanent: boolean;
}

export interface Mailer {
  /** Undefined once the message has been handed over. */
  send(message: Message): Promise<MailFailure | undefined>;
}

/** Keeps messages on this node in place of sending them. */
export interface Outbox extends Mailer {
  ids(): Promise<string[]>;
  remove(id: string): Promise<void>;
}
