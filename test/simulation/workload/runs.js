// Runs of the Responses API, whose work outlasts a request and must be wound up if their node dies: promise 4.
import { succeeded } from './clients.js';
import { centsOf, sum } from './money.js';

async function startRun(clients, workspace) {
  const cents = clients.random.between(1, 5);
  const prompt = `run-${clients.nextSerial()} ${cents}`;
  const body = {
    model: 'cent',
    input: prompt,
    max_output_tokens: 16,
    background: clients.random.chance(0.5),
  };
  const reply = await clients.once({ as: workspace.owner, route: 'POST /v1/responses', body });
  workspace.calls.push({ prompt, cents, answered: reply.body?.status === 'completed' });
  workspace.runs.push(prompt);
  if (succeeded(reply)) clients.checkStored('RunStarted', { run_id: reply.body.id });
}

/** Each run has ended, has called its model at most once, and states the cost that the ledger charged. */
export async function checkRuns(clients, { id, owner, runs }) {
  const { history, world } = clients;
  for (const prompt of runs) {
    const { length } = world.outside.modelCalls.filter((one) => one === prompt);
    clients.check('money', length <= 1, `the provider got "${prompt}" ${length} times`);
  }
  for (const { data } of history.find('RunStarted', { workspace: id })) {
    const { run_id } = data;
    const { status, usage } = await clients.read(owner, `/v1/responses/${run_id}`);
    clients.check('durable', status !== 'in_progress', `${run_id} never ended`);
    const charged = sum(history.find('CallSettled', { run_id }).map((event) => centsOf(event.data.cost)));
    const stated = centsOf(usage?.cost ?? 0);
    clients.check(
      'money',
      stated === charged,
      `${run_id} states a cost of ${stated} cents and was charged ${charged}`,
    );
  }
}

export const runActions = [[4, startRun]];
