/** Live look-ups. A name with no such records gives none; a resolver that does not answer is an error. */
export interface Dns {
  /** IPv4 first. */
  addresses(name: string): Promise<string[]>;
  /** Each record's strings, joined. */
  txt(name: string): Promise<string[]>;
}
