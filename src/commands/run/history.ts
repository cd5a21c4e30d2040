import type { Context } from '../core/context.js';
import { cannotHonour } from './conversation.js';
import { requireEnded, storedRun, type Viewer } from './decide.js';
import type { InputItem } from './input.js';
import { MAX_HISTORY_CHARS, MAX_HISTORY_RUNS } from './limits.js';
import { Runs } from './state.js';
import { inputOf, soFar, storedFeed } from './stored.js';
import { Transcript } from './transcript.js';

const FIELD = 'previous_response_id';

/** The inputs and outputs of a run and of those that it continues, oldest first. */
export async function historyOf(
  ctx: Context,
  viewer: Viewer,
  lastId: string | undefined,
): Promise<InputItem[]> {
  const exchanges: InputItem[][] = [];
  let characters = 0;
  for (let id = lastId; id !== undefined; ) {
    if (exchanges.length === MAX_HISTORY_RUNS)
      throw cannotHonour(FIELD, `a conversation has at most ${MAX_HISTORY_RUNS} earlier responses`);
    const run = storedRun(await ctx.load(Runs, id), viewer, 'Previous response');
    requireEnded(run);
    const [input, feed] = await Promise.all([inputOf(ctx, run), storedFeed(ctx, run)]);
    const exchange = [
      ...input,
      ...new Transcript(feed.heading).add(await soFar(ctx, feed)).response().output,
    ];
    characters += JSON.stringify(exchange).length;
    if (characters > MAX_HISTORY_CHARS)
      throw cannotHonour(FIELD, `a conversation has at most ${MAX_HISTORY_CHARS} characters`);
    exchanges.push(exchange);
    id = run.start.previous_run_id;
  }
  return exchanges.reverse().flat();
}
