import { keepRunning, pause } from '../../base/waiting.js';
import { type EventLog, type Position, START } from '../../ports/log.js';
import type { ReadModelStore } from '../../ports/read-models.js';

const SAMPLE_MS = 200;
const MAX_SAMPLES = 1000;
const TOLERATED_LAG_MS = 800;
const MAX_WRITE_DELAY_MS = 500;

/** Measures how long ago the log stood where each projection now stands. Positions cannot be subtracted. */
export class LagMonitor {
  private heads: { position: Position; at: number }[] = [];
  private checkpoints = new Map<string, Position>();
  private writeDelayMs = 0;

  constructor(
    private readonly log: EventLog,
    private readonly store: ReadModelStore,
    private readonly projections: readonly string[],
  ) {}

  run(signal: AbortSignal, onError: (error: unknown) => void): Promise<void> {
    const watch = async (): Promise<void> => {
      try {
        while (!signal.aborted) {
          await this.sample();
          await pause(SAMPLE_MS, signal);
        }
      } finally {
        this.writeDelayMs = 0;
      }
    };
    return keepRunning(watch, signal, onError);
  }

  /** By projection, as of the last sample. */
  lagSeconds(): Record<string, number> {
    return Object.fromEntries(this.projections.map((name) => [name, Math.round(this.lagMs(name)) / 1000]));
  }

  /** Slows writers while even the leading projection is behind. It never refuses: a revocation must get through. */
  pace(): Promise<void> | undefined {
    return this.writeDelayMs >= 1 ? pause(this.writeDelayMs) : undefined;
  }

  private lagMs(projection: string): number {
    const checkpoint = this.checkpoints.get(projection) ?? START;
    const firstMissed = this.heads.find(({ position }) => position > checkpoint);
    return firstMissed ? performance.now() - firstMissed.at : 0;
  }

  private async sample(): Promise<void> {
    const position = await this.log.head();
    if (position !== this.heads.at(-1)?.position) this.heads.push({ position, at: performance.now() });
    this.checkpoints = await this.store.checkpoints();
    const [slowest = START] = this.projections.map((name) => this.checkpoints.get(name) ?? START).sort();
    this.heads = this.heads.filter((head) => head.position > slowest);
    if (this.heads.length > MAX_SAMPLES) this.heads = this.heads.filter((_, index) => index % 2 === 0);
    const lagMs = Math.min(...this.projections.map((name) => this.lagMs(name)));
    this.writeDelayMs = Math.min((lagMs - TOLERATED_LAG_MS) / 40, MAX_WRITE_DELAY_MS);
  }
}
