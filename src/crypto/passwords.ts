import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { hash, verify } from '@node-rs/argon2';
import { Refusal } from '../base/errors.js';
import { refuseFlood } from '../base/waiting.js';

const MAX_WAITING = 64;

/**
 * Argon2id with the library's defaults (19 MiB, two passes). Hashing runs off the event loop on at most half
 * the cores, behind a short queue, so a flood of sign-ins is refused before it starves other work.
 */
export class Passwords {
  // Two of Node's four pool threads stay free for signature checks and files.
  private idle = availableParallelism() >= 4 ? 2 : 1;
  private readonly waiting: (() => void)[] = [];
  private readonly decoy: Promise<string> = hash(randomBytes(16));

  hash(password: string): Promise<string> {
    return this.inTurn(() => hash(password.normalize('NFKC')));
  }

  /** With no hash it takes as long as with one, so the time does not tell whether an account exists. */
  async matches(passwordHash: string | null, password: string): Promise<boolean> {
    const against = passwordHash ?? (await this.decoy);
    const matched = await this.inTurn(() => verify(against, password.normalize('NFKC')));
    return matched && passwordHash !== null;
  }

  private async inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.idle > 0) {
      this.idle -= 1;
    } else if (this.waiting.length < MAX_WAITING) {
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    } else {
      await refuseFlood(
        new Refusal('rate_limited', 'rate_limited', 'Too many passwords are being checked; try again', {
          retryAfterSeconds: 2,
        }),
      );
    }
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.idle += 1;
    }
  }
}
