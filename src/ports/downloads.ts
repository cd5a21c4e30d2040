import type { Readable } from 'node:stream';

/** A store that serves files itself, to whoever holds a link. */
export interface Bucket {
  presign(objectKey: string, now: number, ttlSeconds: number): string;
}

export interface StoredFile {
  readonly bytes: number;
  readonly modifiedAt: number;
  /** Both ends are included. */
  read(first: number, last: number): Readable;
}

/** A store whose files we serve. */
export interface Folder {
  find(objectKey: string): Promise<StoredFile | undefined>;
}

/** With both, the bucket is used. */
export interface ModelFiles {
  readonly bucket?: Bucket;
  readonly folder?: Folder;
}
