import { createReadStream, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { isRecord } from '../../base/json.js';
import type { Folder } from '../../ports/downloads.js';

/** Object keys come from the settings alone, which refuse any that could leave `root`. */
export function localFolder(root: string): Folder {
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new SetupError(`KEYLEDGER_CONFIG: downloads.folder: ${root} is not a folder`);
  return {
    async find(objectKey) {
      const path = join(root, objectKey);
      const found = await stat(path).catch((error: unknown) => {
        if (isRecord(error) && (error.code === 'ENOENT' || error.code === 'ENOTDIR')) return undefined;
        throw error;
      });
      if (!found?.isFile()) return undefined;
      return {
        bytes: found.size,
        modifiedAt: Math.floor(found.mtimeMs),
        read: (start, end) => createReadStream(path, { start, end }),
      };
    },
  };
}
