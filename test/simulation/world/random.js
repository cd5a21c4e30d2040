import { createCipheriv, hash } from 'node:crypto';

/** A stream of chance that follows from the seed and `purpose` alone. */
export class Random {
  #keystream;

  constructor(seed, purpose) {
    const key = hash('sha256', `${purpose} ${seed}`, 'buffer');
    this.#keystream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  }

  bytes(length) {
    return this.#keystream.update(Buffer.alloc(length));
  }

  fraction() {
    return this.bytes(4).readUInt32BE() / 2 ** 32;
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  /** A whole number; both ends are possible. */
  between(least, most) {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  /** Undefined for an empty list. */
  pick(items) {
    return items[this.between(0, items.length - 1)];
  }

  /** From a list of `[weight, item]`. */
  weighted(choices) {
    let left = this.fraction() * choices.reduce((sum, [weight]) => sum + weight, 0);
    for (const [weight, item] of choices) {
      left -= weight;
      if (left < 0) return item;
    }
    throw new Error('there is nothing to choose from');
  }
}
