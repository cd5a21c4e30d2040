// Turns the read-model port's writes into SQL.
import type { CollectionSpec, Doc, Write } from '../../ports/read-models.js';
import { columnsOf, type Sql, sqlValue, whereSql } from './query-sql.js';
import type { RepeatedSql } from './read-models-file.js';

const upserts = new WeakMap<CollectionSpec, (doc: Doc) => Sql>();

function upsertFor(collection: CollectionSpec): (doc: Doc) => Sql {
  let upsert = upserts.get(collection);
  if (!upsert) {
    const fields = ['id', ...columnsOf(collection)];
    const columns = [...fields.slice(1), 'doc'].map((field) => `"${field}"`);
    const text = `INSERT INTO "${collection.name}" (id, ${columns}) VALUES (?, ${columns.map(() => '?')})
       ON CONFLICT (id) DO UPDATE SET ${columns.map((column) => `${column} = excluded.${column}`)}`;
    upsert = (doc) => {
      const values = fields.map((field) => sqlValue(Reflect.get(doc, field)));
      values.push(JSON.stringify(doc));
      return { text, values };
    };
    upserts.set(collection, upsert);
  }
  return upsert;
}

function sqlOf(write: Write): Sql {
  if (write.kind === 'put') return upsertFor(write.collection)(write.doc);
  const { text, values } = whereSql(Object.entries(write.kind === 'remove' ? { id: write.id } : write.where));
  return { text: `DELETE FROM "${write.collection.name}" WHERE ${text}`, values };
}

/** In order, with neighbours that share a statement gathered under it. */
export function writesSql(writes: readonly Write[]): RepeatedSql[] {
  const statements: RepeatedSql[] = [];
  for (const write of writes) {
    const { text, values } = sqlOf(write);
    const last = statements.at(-1);
    if (last?.text === text) last.rows.push(values);
    else statements.push({ text, rows: [values] });
  }
  return statements;
}
