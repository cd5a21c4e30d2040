import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import MailComposer from 'nodemailer/lib/mail-composer';
import { isRecord } from '../../base/json.js';
import type { Message, Outbox } from '../../ports/mail.js';
import type { RawSettings } from '../../settings/section.js';
import { storeSettings } from '../../settings/sections/stores.js';
import { fieldsOf } from './fields.js';

const FILE_NAME = /^(\w+)\.(?:eml|part)$/;

/** The text part is left unencoded, so that a link can be copied straight from the file. */
function compose(message: Message): Promise<Buffer> {
  const head = 'Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n';
  const text = { raw: (head + message.text).replaceAll('\n', '\r\n') };
  const html = { content: message.html, contentTransferEncoding: 'base64' } as const;
  return new MailComposer({ ...fieldsOf(message), text, html }).compile().build();
}

const codeOf = (error: unknown): string => String(isRecord(error) ? error.code : error);

/** `outbox/<id>.eml` in the data folder. A file appears whole, and a repeated message replaces its own. */
export function outboxOf(settings: RawSettings): Outbox {
  const folder = join(storeSettings.of(settings).dataDir, 'outbox');
  const pathOf = (id: string, ending: 'eml' | 'part'): string => join(folder, `${id}.${ending}`);
  return {
    async send(message) {
      const content = await compose(message);
      try {
        await mkdir(folder, { recursive: true, mode: 0o700 });
        await writeFile(pathOf(message.id, 'part'), content, { mode: 0o600, flush: true });
        await rename(pathOf(message.id, 'part'), pathOf(message.id, 'eml'));
        return undefined;
      } catch (error) {
        return { reason: codeOf(error), permanent: false };
      }
    },
    async ids() {
      const names = await readdir(folder).catch((error: unknown) => {
        if (codeOf(error) !== 'ENOENT') throw error;
        return [];
      });
      return names.flatMap((name) => FILE_NAME.exec(name)?.[1] ?? []);
    },
    async remove(id) {
      await rm(pathOf(id, 'part'), { force: true });
      await rm(pathOf(id, 'eml'), { force: true });
    },
  };
}
