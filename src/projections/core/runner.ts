// The one projector runner. Projections that stand at the same checkpoint run together: one read of the log and
// one transaction serve them all. One that is new, or that fails, runs apart and holds no other back.
import { messageOf, StoreUnavailable } from '../../base/errors.js';
import { keepRunning, pause } from '../../base/waiting.js';
import type { Catalogue } from '../../events/core/catalogue.js';
import type { Event } from '../../events/core/envelope.js';
import { type EventLog, type LogPage, type Position, START } from '../../ports/log.js';
import type { ReadModelStore } from '../../ports/read-models.js';
import { Batch } from './batch.js';
import type { Handler, Projection } from './read-model.js';

// Under load, a short pause after a page makes the next one larger, and a commit costs much the same at any size.
const BUSY_EVENTS = 40;
const BUSY_HALF_LIFE_MS = 100;
const FULL_PAGE = 256;
const GATHER_MS = 15;

export interface ProjectorDependencies {
  readonly log: EventLog;
  readonly store: ReadModelStore;
  readonly catalogue: Catalogue;
}

export class ProjectionFailed extends Error {
  constructor(
    readonly projection: Projection,
    event: Event,
    cause: unknown,
  ) {
    super(`${projection.name} stopped at event ${event.revision} of ${event.stream}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Adds to a count that halves in each `halfLifeMs`, and gives the result. */
function fadingCount(halfLifeMs: number): (more: number) => number {
  let [count, at] = [0, performance.now()];
  return (more) => {
    const now = performance.now();
    count = count * 0.5 ** ((now - at) / halfLifeMs) + more;
    at = now;
    return count;
  };
}

function handlersByType(
  projections: readonly Projection[],
  catalogue: Catalogue,
): Map<string, [Projection, Handler][]> {
  const all = projections.flatMap((projection) =>
    projection.handlers.map((handler): [Projection, Handler] => [projection, handler]),
  );
  return new Map(
    catalogue.types.map(({ type }) => [type, all.filter(([, handler]) => (handler.type ?? type) === type)]),
  );
}

/** Projects from `from` on, and yields each page once it is committed. Ends if another projector got there first. */
async function* project(
  { log, store, catalogue }: ProjectorDependencies,
  projections: readonly Projection[],
  from: Position,
  signal: AbortSignal,
): AsyncGenerator<LogPage> {
  const handlers = handlersByType(projections, catalogue);
  const names = projections.map(({ name }) => name);
  let position = from;
  for await (const page of log.follow(from, signal)) {
    const batch = new Batch(store);
    for (const record of page.records) {
      const event = catalogue.decode(record);
      const type = catalogue.typeOf(event.type);
      for (const [projection, handler] of handlers.get(event.type) ?? []) {
        try {
          const pending = handler.handle(event, batch, type);
          if (pending) await pending;
        } catch (error) {
          throw error instanceof StoreUnavailable ? error : new ProjectionFailed(projection, event, error);
        }
      }
    }
    const commit = { projections: names, from: position, to: page.position, writes: batch.writes() };
    if ((await store.commit(commit)) === 'stale') return;
    position = page.position;
    yield page;
  }
}

/** Keeps the read models current until `signal` aborts, through any failure. */
export function runProjectors(
  deps: ProjectorDependencies,
  projections: readonly Projection[],
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  const runApart = async (groups: readonly (readonly Projection[])[]): Promise<void> => {
    await Promise.all(groups.map((group) => runProjectors(deps, group, signal, onError)));
  };
  const run = async (): Promise<void> => {
    const checkpoints = await deps.store.checkpoints();
    const positionOf = ({ name }: Projection): Position => checkpoints.get(name) ?? START;
    const positions = [...new Set(projections.map(positionOf))];
    if (positions.length > 1) {
      return runApart(positions.map((position) => projections.filter((one) => positionOf(one) === position)));
    }
    try {
      const recentEvents = fadingCount(BUSY_HALF_LIFE_MS);
      for await (const { records } of project(deps, projections, positions[0] ?? START, signal)) {
        const busy = recentEvents(records.length) >= BUSY_EVENTS;
        if (busy && records.length < FULL_PAGE) await pause(GATHER_MS, signal);
      }
    } catch (error) {
      if (!(error instanceof ProjectionFailed) || projections.length === 1) throw error;
      await runApart([[error.projection], projections.filter((one) => one !== error.projection)]);
    }
  };
  return keepRunning(run, signal, onError);
}

/** Drops every read model and builds it again up to the present head. Resolves to the number of events. */
export async function rebuild(
  deps: ProjectorDependencies,
  projections: readonly Projection[],
  onProgress: (events: number) => void,
): Promise<number> {
  await deps.store.dropAll();
  await deps.store.prepare(projections.flatMap(({ collections }) => collections));
  const head = await deps.log.head();
  if (head === START) return 0;
  let events = 0;
  for await (const page of project(deps, projections, START, new AbortController().signal)) {
    events += page.records.length;
    onProgress(events);
    if (page.position >= head) return events;
  }
  throw new Error('a running node took over the rebuild');
}
