import type { Event } from '../../events/core/envelope.js';
import type { IndexSpec } from '../../ports/read-models.js';
import type { Batch } from './batch.js';
import { type Collection, type FieldOf, type Handler, type Projection, readModel } from './read-model.js';

export interface Task<Payload> {
  readonly id: string;
  readonly workspace: string;
  readonly dueAt: number;
  /** A reactor runs only so many tasks of one lane at a time. Default: the workspace. */
  readonly lane: string;
  /** The event that asked for it. */
  readonly cause: string;
  readonly payload: Payload;
}

export type TaskIndex<Payload> = IndexSpec<FieldOf<Task<Payload>>>;

/**
 * What a reactor has left to do, as a read model: one event puts a task on the list, and the event that records
 * its outcome takes it off or moves it. The progress is thus in the log, and a rebuild repeats nothing.
 */
export interface TodoList<Payload> {
  readonly name: string;
  readonly tasks: Collection<Task<Payload>>;
  readonly byDueTime: TaskIndex<Payload>;
  /** Adds or replaces a task. It is due at once unless `dueAt` says otherwise. */
  schedule(
    batch: Batch,
    event: Event,
    task: { id: string; payload: Payload; dueAt?: number; lane?: string },
  ): void;
  finish(batch: Batch, id: string): void;
  project(handlers: readonly Handler[]): Projection;
}

export function todoList<Payload>(name: string, version: number): TodoList<Payload> {
  const model = readModel(name, version);
  const tasks = model.collection<Task<Payload>>('tasks');
  return {
    name,
    tasks,
    byDueTime: tasks.index('due', { match: [], sort: 'dueAt', filter: ['lane', 'workspace'] }),
    schedule(batch, { id: cause, workspace, at }, { id, payload, dueAt = at, lane = workspace }) {
      batch.put(tasks, { id, workspace, dueAt, lane, cause, payload });
    },
    finish: (batch, id) => batch.remove(tasks, id),
    project: model.project,
  };
}
