// The OpenAI SDK, stopped by a budget of five cents. The agent never sees the real key.
//   KEYLEDGER_API_KEY=ag_live_sk_… OPENAI_API_KEY=sk-… node examples/budget.js
import OpenAI from 'openai';

const { KEYLEDGER_URL = 'http://127.0.0.1:8080', KEYLEDGER_API_KEY, OPENAI_API_KEY } = process.env;

async function vault(path, body) {
  const headers = { authorization: `Bearer ${KEYLEDGER_API_KEY}` };
  const reply = await fetch(`${KEYLEDGER_URL}/vault/v1${path}`, {
    method: 'POST',
    headers,
    body: JSON.stringify(body),
  });
  if (!reply.ok) throw new Error(`${path}: ${await reply.text()}`);
  return reply.json();
}

const { agent } = await vault('/agents', { name: 'writer', budgetCentsMonthly: 5 });
await vault('/providers/accounts', {
  agentId: agent.id,
  providerSlug: 'openai',
  credentials: { apiKey: OPENAI_API_KEY },
});
const { secretKey } = await vault('/api-keys', { name: 'writer', agentId: agent.id });

const openai = new OpenAI({ baseURL: `${KEYLEDGER_URL}/proxy/openai/v1`, apiKey: secretKey });
const messages = [{ role: 'user', content: 'Write a long story.' }];
try {
  for (let call = 1; call <= 20; call += 1) {
    const { response } = await openai.chat.completions
      .create({ model: 'gpt-4o', messages, max_tokens: 2000 })
      .withResponse();
    console.log(`call ${call} cost ${response.headers.get('x-keyledger-cost')}`);
  }
} catch (error) {
  if (error.code !== 'budget_exceeded') throw error;
  console.log(error.message);
}
