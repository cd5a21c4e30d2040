// An agent that may spend 1.00 hands a sub-agent 0.25 of it. The sub-agent makes up to five model calls.
// Needs KEYLEDGER_URL, KEYLEDGER_API_KEY, MODEL, and the AGENT_ID of an agent with an OpenAI account in the vault.
import { delegateToken, issueToken, Keyledger, KeyledgerError } from 'keyledger/client';

const { KEYLEDGER_URL = '', KEYLEDGER_API_KEY, AGENT_ID = '', MODEL } = process.env;
const keyledger = new Keyledger({ baseUrl: KEYLEDGER_URL, credential: KEYLEDGER_API_KEY });
const scope = ['proxy.openai'];

/** @param {Keyledger} subAgent */
async function research(subAgent) {
  for (let step = 1; step <= 5; step++) {
    const messages = [{ role: 'user', content: `Give fact ${step} about otters.` }];
    await subAgent.call('proxyPost', {
      params: { provider: 'openai', path: 'v1/chat/completions' },
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ model: MODEL, messages, max_completion_tokens: 1000 }),
    });
    console.log(`Step ${step} done`);
  }
}

const parent = await issueToken(
  keyledger,
  { agent_id: AGENT_ID, scope, spend_limit: '1.00', intent: 'Write a report on otters' },
  { waitMs: 600_000 },
);
try {
  const child = await delegateToken(
    keyledger.as(parent.token),
    { scope, spend_limit: '0.25' },
    { waitMs: 120_000 },
  );
  await research(keyledger.as(child.token));
} catch (error) {
  if (!(error instanceof KeyledgerError) || error.status !== 429) throw error;
  console.log(`Stopped: ${error.code}`);
} finally {
  // This ends the sub-agent's token too.
  await keyledger.call('revokeToken', { params: { token_id: parent.token_id } });
}
