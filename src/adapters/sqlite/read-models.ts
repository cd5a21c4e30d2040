import type { Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { type Position, START } from '../../ports/log.js';
import {
  type CollectionSpec,
  type Commit,
  type Doc,
  type IndexSpec,
  indexFields,
  type Query,
  type ReadModelStore,
  type Where,
  type Write,
} from '../../ports/read-models.js';
import { commitChannel, type Database, guarded, openDatabase } from './database.js';
import { columnsOf, indexName, type SqlValue, selectSql, sqlValue, whereSql } from './query-sql.js';

const STORE = 'read-model store';
const MIGRATIONS = ['CREATE TABLE checkpoints (projection TEXT PRIMARY KEY, position TEXT NOT NULL) STRICT'];

/** One table for each collection: the document as JSON, and a column for each indexed field. */
export class SqliteReadModels implements ReadModelStore {
  private readonly db: Database;
  private readonly channel: ReturnType<typeof commitChannel>;
  private readonly listeners: ((collections: readonly string[]) => void)[] = [];
  private readonly statements = new LRUCache<string, Statement<SqlValue[], SqlValue>>({ max: 1000 });
  private readonly upserts = new Map<string, (doc: Doc) => void>();

  constructor(path: string) {
    // Without an fsync for each commit, a power cut can lose the last batches, but only together with their
    // checkpoints, so they are projected again.
    const pragmas = [
      'page_size = 8192',
      'journal_mode = WAL',
      'synchronous = NORMAL',
      'wal_autocheckpoint = 10000',
    ];
    this.db = openDatabase({ path, pragmas, migrations: MIGRATIONS });
    this.channel = commitChannel(path);
    this.channel.onmessage = (message) => this.announce(Reflect.get(Object(message), 'data'));
  }

  prepare(collections: readonly CollectionSpec[]): Promise<void> {
    return this.transact(() => {
      for (const collection of collections) {
        const columns = [
          'id TEXT NOT NULL UNIQUE',
          ...columnsOf(collection).map((field) => `"${field}"`),
          'doc TEXT',
        ];
        this.db.exec(`CREATE TABLE IF NOT EXISTS "${collection.name}" (${columns.join(', ')})`);
        for (const index of collection.indexes) {
          const fields = indexFields(index).map((field) => `"${field}"`);
          const name = indexName(collection, index);
          if (name) this.db.exec(`CREATE INDEX IF NOT EXISTS ${name} ON "${collection.name}" (${fields})`);
        }
      }
    });
  }

  get<T extends Doc>(collection: CollectionSpec, id: string): Promise<T | undefined> {
    return guarded(STORE, () => {
      const json = this.statement(`SELECT doc FROM "${collection.name}" WHERE id = ?`).get(id);
      return json === undefined ? undefined : JSON.parse(String(json));
    });
  }

  find<T extends Doc>(collection: CollectionSpec, index: IndexSpec, query: Query): Promise<T[]> {
    return guarded(STORE, () => {
      const { text, values } = selectSql('doc', collection, index, query);
      return this.statement(text)
        .all(...values)
        .map((json) => JSON.parse(String(json)));
    });
  }

  count(collection: CollectionSpec, index: IndexSpec, where: Where, limit: number): Promise<number> {
    return guarded(STORE, () => {
      const { text, values } = selectSql('1', collection, index, { where, limit });
      return Number(this.statement(`SELECT count(*) FROM (${text})`).get(...values));
    });
  }

  checkpoints(): Promise<Map<string, Position>> {
    return guarded(STORE, () => this.readCheckpoints());
  }

  async commit({ projections, from, to, writes }: Commit): Promise<'committed' | 'stale'> {
    const committed = await this.transact(() => {
      const checkpoints = this.readCheckpoints();
      if (projections.some((name) => (checkpoints.get(name) ?? START) !== from)) return false;
      this.statement(
        `INSERT INTO checkpoints SELECT value, ? FROM json_each(?) WHERE true
         ON CONFLICT DO UPDATE SET position = excluded.position`,
      ).run(to, JSON.stringify(projections));
      for (const write of writes) this.apply(write);
      return true;
    });
    if (!committed) return 'stale';
    const collections = [...new Set(writes.map(({ collection }) => collection.name))];
    this.announce(collections);
    this.channel.postMessage(collections);
    return 'committed';
  }

  onCommit(listener: (collections: readonly string[]) => void): void {
    this.listeners.push(listener);
  }

  dropAll(): Promise<void> {
    return this.transact(() => {
      const tables = this.statement(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name != 'checkpoints'",
      );
      for (const table of tables.all()) this.db.exec(`DROP TABLE "${table}"`);
      this.db.exec('DELETE FROM checkpoints');
    });
  }

  async ping(): Promise<void> {
    await this.checkpoints();
  }

  async close(): Promise<void> {
    this.channel.close();
    this.db.close();
  }

  private announce(collections: readonly string[]): void {
    for (const listener of this.listeners) listener(collections);
  }

  private transact<T>(work: () => T): Promise<T> {
    return guarded(STORE, () => this.db.transaction(work).immediate());
  }

  private readCheckpoints(): Map<string, Position> {
    const json = this.statement('SELECT json_group_object(projection, position) FROM checkpoints').get();
    return new Map(Object.entries(JSON.parse(String(json))));
  }

  /** A statement that yields its first column alone. */
  private statement(text: string): Statement<SqlValue[], SqlValue> {
    let statement = this.statements.get(text);
    if (!statement) {
      statement = this.db.prepare<SqlValue[], SqlValue>(text);
      if (statement.reader) statement.pluck();
      this.statements.set(text, statement);
    }
    return statement;
  }

  private apply(write: Write): void {
    if (write.kind === 'put') {
      this.upsertFor(write.collection)(write.doc);
      return;
    }
    const { text, values } = whereSql(
      Object.entries(write.kind === 'remove' ? { id: write.id } : write.where),
    );
    this.statement(`DELETE FROM "${write.collection.name}" WHERE ${text}`).run(...values);
  }

  private upsertFor(collection: CollectionSpec): (doc: Doc) => void {
    let upsert = this.upserts.get(collection.name);
    if (!upsert) {
      const fields = columnsOf(collection);
      const columns = [...fields, 'doc'].map((field) => `"${field}"`);
      const statement = this.db.prepare(
        `INSERT INTO "${collection.name}" (id, ${columns}) VALUES (?, ${columns.map(() => '?')})
         ON CONFLICT (id) DO UPDATE SET ${columns.map((column) => `${column} = excluded.${column}`)}`,
      );
      upsert = (doc) =>
        statement.run(
          doc.id,
          ...fields.map((field) => sqlValue(Reflect.get(doc, field))),
          JSON.stringify(doc),
        );
      this.upserts.set(collection.name, upsert);
    }
    return upsert;
  }
}
