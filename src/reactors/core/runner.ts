import { LRUCache } from 'lru-cache';
import { MINUTE_MS } from '../../base/clock.js';
import { keepRunning, pause, Wakeup } from '../../base/waiting.js';
import { Context, type Core } from '../../commands/core/context.js';
import type { Reads } from '../../projections/core/reads.js';
import type { Task } from '../../projections/core/todo-list.js';
import { Backlogs } from './backlogs.js';
import type { Reactor } from './reactor.js';

const POLL_MS = 1000;
const MIN_POLL_GAP_MS = 5;
/** For each look at the list. Starting one brings the next look at once. */
const MAX_STARTS = 64;
const MAX_REST_MS = MINUTE_MS;

/** A task that was performed and is still on the list. It waits by the real time or the clock, whichever ends first. */
interface Rest {
  readonly lane: string;
  readonly dueAt: number;
  readonly tries: number;
  readonly untilClock: number;
  readonly untilReal: number;
}

/** Performs the due tasks of one reactor. */
export class ReactorRunner {
  private readonly running = new Map<string, Promise<void>>();
  private readonly runningByLane = new Map<string, number>();
  private readonly resting = new LRUCache<string, Rest>({ max: 1000 });
  /** Due times of the tasks that have ended since the last look at the list began. */
  private ended = new Map<string, number>();
  private readonly wakeup = new Wakeup();
  private woken = false;
  private readonly backlogs: Backlogs | undefined;

  constructor(
    readonly reactor: Reactor,
    private readonly core: Core,
    private readonly reads: Reads,
  ) {
    this.backlogs = reactor.byLane && new Backlogs(reactor.todo.byDueTime, reactor.byLane);
  }

  wake(): void {
    this.woken = true;
    this.wakeup.wake();
  }

  async run(signal: AbortSignal): Promise<void> {
    const poll = async (): Promise<void> => {
      while (!signal.aborted) {
        this.woken = false;
        await this.startDueTasks(signal);
        if (!this.woken) await this.wakeup.wait(POLL_MS, signal);
        await pause(MIN_POLL_GAP_MS, signal);
      }
    };
    await keepRunning(poll, signal, (err) =>
      this.core.logger.warn({ err, reactor: this.reactor.todo.name }, 'reactor is waiting'),
    );
    await Promise.all(this.running.values());
  }

  /** How long the oldest due task has waited. */
  async lagSeconds(): Promise<number> {
    const [oldest] = await this.dueTasks(1, []);
    return oldest ? (this.core.clock.now() - oldest.dueAt) / 1000 : 0;
  }

  /** True when nothing is running, and nothing is due but tasks that wait to be tried again. */
  async isIdle(): Promise<boolean> {
    const due = await this.dueTasks(this.resting.size + 1, []);
    return this.running.size === 0 && due.every((task) => this.isResting(task));
  }

  private async dueTasks(limit: number, fullLanes: string[]): Promise<Task<unknown>[]> {
    const { tasks, byDueTime } = this.reactor.todo;
    const view = await this.reads.fresh(tasks);
    const where = {
      dueAt: { lte: this.core.clock.now() },
      lane: fullLanes.length ? { notIn: fullLanes } : undefined,
    };
    return view.find(byDueTime, { where, limit });
  }

  private async tasksToStart(limit: number, fullLanes: string[], perLane: number): Promise<Task<unknown>[]> {
    if (!this.backlogs) return this.dueTasks(limit, fullLanes);
    const view = await this.reads.fresh(this.reactor.todo.tasks);
    // Enough to fill a lane again after those that were running when the look began.
    const laneLimit = (lane: string): number =>
      2 * perLane + [...this.resting.values()].filter((rest) => rest.lane === lane).length;
    return this.backlogs.dueTasks(view, { now: this.core.clock.now(), fullLanes, laneLimit, limit });
  }

  private async startDueTasks(signal: AbortSignal): Promise<void> {
    const { concurrency = 16, perLane = 4 } = this.reactor;
    if (this.running.size >= concurrency) return;
    // The list that we are about to read shows the outcome of tasks that ended before now, and of no others.
    const ended = this.ended;
    this.ended = new Map();
    const busy = new Set(this.running.keys());
    const fullLanes = [...this.runningByLane.keys()].filter((lane) => this.runningIn(lane) >= perLane);
    const inOpenLanes = busy.size - fullLanes.length * perLane;
    const due = await this.tasksToStart(
      inOpenLanes + this.resting.size + Math.min(concurrency, MAX_STARTS),
      fullLanes,
      perLane,
    );
    for (const id of ended.keys()) if (!due.some((task) => task.id === id)) this.resting.delete(id);
    for (const task of due) {
      if (ended.get(task.id) === task.dueAt) this.rest(task);
      if (signal.aborted || busy.has(task.id) || this.isResting(task)) continue;
      if (this.running.size < concurrency && this.runningIn(task.lane) < perLane) this.start(task, signal);
    }
  }

  private runningIn(lane: string): number {
    return this.runningByLane.get(lane) ?? 0;
  }

  private countInLane(lane: string, change: 1 | -1): void {
    const count = this.runningIn(lane) + change;
    if (count > 0) this.runningByLane.set(lane, count);
    else this.runningByLane.delete(lane);
  }

  private start(task: Task<unknown>, signal: AbortSignal): void {
    const done = this.reactor
      .perform(task, { ctx: Context.system(this.core, task.cause), reads: this.reads, signal })
      .catch((err: unknown) => {
        if (!signal.aborted)
          this.core.logger.error({ err, reactor: this.reactor.todo.name, task: task.id }, 'task failed');
      })
      .finally(() => {
        this.running.delete(task.id);
        this.countInLane(task.lane, -1);
        this.ended.set(task.id, task.dueAt);
        this.wake();
      });
    this.running.set(task.id, done);
    this.countInLane(task.lane, 1);
    this.wake();
  }

  private rest({ id, lane, dueAt }: Task<unknown>): void {
    const tries = (this.resting.get(id)?.tries ?? 0) + 1;
    const restMs = Math.min(500 * 2 ** tries, MAX_REST_MS);
    this.resting.set(id, {
      lane,
      dueAt,
      tries,
      untilClock: this.core.clock.now() + restMs,
      untilReal: performance.now() + restMs,
    });
  }

  private isResting({ id, dueAt }: Task<unknown>): boolean {
    const rest = this.resting.get(id);
    return (
      rest?.dueAt === dueAt && this.core.clock.now() < rest.untilClock && performance.now() < rest.untilReal
    );
  }
}
