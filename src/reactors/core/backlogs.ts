// A search by due time has to walk past every task of the lanes that it leaves out. So a lane that has filled up is
// asked for by name until it has caught up, and the search for the others starts where it last found nothing.
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../base/clock.js';
import type { View } from '../../projections/core/reads.js';
import type { Task, TaskIndex } from '../../projections/core/todo-list.js';

/** A task can reach the list this long after its due time, since its append takes a while. */
const LATE_MS = 10 * SECOND_MS;
/** Once a minute the search goes this much further back, for the tasks of a node whose clock is behind. */
const VERY_LATE_MS = HOUR_MS;

export interface Look {
  readonly now: number;
  /** They can start nothing now. */
  readonly fullLanes: readonly string[];
  /** How many tasks to take of one lane that has a backlog. */
  laneLimit(lane: string): number;
  /** How many to take of all other lanes together. */
  readonly limit: number;
}

/** Finds due tasks at a cost that does not grow with any lane's backlog. */
export class Backlogs {
  private readonly lanes = new Set<string>();
  /** Outside those lanes, no task is due before it. */
  private from: number | undefined;
  private minute = 0;

  constructor(
    private readonly byDueTime: TaskIndex<unknown>,
    private readonly byLane: TaskIndex<unknown>,
  ) {}

  /** Oldest first. */
  async dueTasks(view: View<Task<unknown>>, look: Look): Promise<Task<unknown>[]> {
    const { now, fullLanes, laneLimit } = look;
    for (const lane of fullLanes) this.lanes.add(lane);
    const [others, from] = await this.inOtherLanes(view, look);
    const open = [...this.lanes].filter((lane) => !fullLanes.includes(lane));
    const backlogs = await Promise.all(
      open.map(async (lane) => {
        const limit = laneLimit(lane);
        const tasks = await view.find(this.byLane, { where: { lane, dueAt: { lte: now } }, limit });
        if (tasks.length < limit && tasks.every(({ dueAt }) => dueAt >= from)) this.lanes.delete(lane);
        return tasks;
      }),
    );
    return others.concat(...backlogs).sort((one, other) => one.dueAt - other.dueAt);
  }

  private async inOtherLanes(
    view: View<Task<unknown>>,
    { now, limit }: Look,
  ): Promise<[tasks: Task<unknown>[], from: number]> {
    const minute = Math.floor(now / MINUTE_MS);
    const gte = this.from && this.from - (minute === this.minute ? 0 : VERY_LATE_MS);
    const where =
      this.lanes.size > 0
        ? { dueAt: { gte, lte: now }, lane: { notIn: [...this.lanes] } }
        : { dueAt: { lte: now } };
    const tasks = await view.find(this.byDueTime, { where, limit });
    this.minute = minute;
    this.from = Math.min(tasks[0]?.dueAt ?? now, now - LATE_MS);
    return [tasks, this.from];
  }
}
