import type { Context } from '../../commands/core/context.js';
import type { Reads } from '../../projections/core/reads.js';
import type { Task, TaskIndex, TodoList } from '../../projections/core/todo-list.js';

export interface TaskTools {
  readonly ctx: Context;
  readonly reads: Reads;
  /** Aborts when the node stops or loses its lease. */
  readonly signal: AbortSignal;
}

export interface Reactor<Payload = unknown> {
  readonly todo: TodoList<Payload>;
  /** Tasks at a time: default 16 in all, and 4 in one lane. */
  readonly concurrency?: number;
  readonly perLane?: number;
  /** For a list in which one lane can fall far behind, and no task is scheduled in the past: its index by lane. */
  readonly byLane?: TaskIndex<unknown>;
  /** Its tasks are never due at once, so a look at the list each second will do, however often the list changes. */
  readonly unhurried?: boolean;
  /**
   * Does the task and appends the event that takes it off the list. It can be called more than once, so it
   * first checks the aggregate's state. If it throws or leaves the task as it was, it is called again later.
   */
  perform(task: Task<Payload>, tools: TaskTools): Promise<void>;
}
