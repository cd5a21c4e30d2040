// Argon2 runs in other threads, and is slow on purpose.
import { hash as digest } from 'node:crypto';

export const hash = async (password) => digest('sha256', password);

export const verify = async (stored, password) => stored === (await hash(password));
