// One server on this machine that plays the sample workspace's model, mail provider and webhook receivers.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';

const ANSWER =
  'This answer comes from the demo’s scripted model, whatever you ask. It was streamed, metered and charged like any other, so you will find it under Runs, in the transactions and in the audit log.';
const TASKS = [
  'Summarise the refund policy of each supplier',
  'Compare delivery times over the last quarter',
];
const FAIL_EVERY = 31;
const WORD_MS = 12;

const chatRequest = z.object({
  stream: z.boolean().optional(),
  max_completion_tokens: z.number().default(1000),
  messages: z.array(z.object({ role: z.string() })),
  tools: z.array(z.object({ function: z.object({ name: z.string() }) })).default([]),
});

type ChatRequest = z.infer<typeof chatRequest>;

/** Hands out the tasks once if it may start sub-agents, and otherwise answers. */
function deltasFor({ tools, messages }: ChatRequest, asked: string): object[] {
  const name = 'run_sub_agent';
  const begun = messages.some(({ role }) => role === 'tool') || TASKS.some((task) => asked.includes(task));
  if (begun || !tools.some((tool) => tool.function.name === name))
    return ANSWER.split(/(?= )/).map((content) => ({ content }));
  return TASKS.map((task, index) => ({
    tool_calls: [
      {
        index,
        id: `call_${index}`,
        type: 'function',
        function: { name, arguments: JSON.stringify({ task }) },
      },
    ],
  }));
}

async function streamChat(reply: ServerResponse, deltas: readonly object[], asked: string): Promise<void> {
  const send = (chunk: object): boolean => reply.write(`data: ${JSON.stringify(chunk)}\n\n`);
  reply.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const delta of deltas) {
    send({ choices: [{ index: 0, delta }] });
    await delay(WORD_MS);
  }
  send({ choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] });
  send({
    choices: [],
    usage: { prompt_tokens: Math.ceil(asked.length / 4), completion_tokens: deltas.length },
  });
  reply.end('data: [DONE]\n\n');
}

async function answer(request: IncomingMessage, reply: ServerResponse, turn: number): Promise<void> {
  const body = await json(request);
  const send = (status: number, value: object): void =>
    void reply.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
  if (request.url === '/hooks/pager') return send(503, { error: 'The sample pager is down' });
  if (request.url !== '/v1/chat/completions') return send(200, { ok: true });
  const [chat, asked] = [chatRequest.parse(body), JSON.stringify(body)];
  if (chat.stream) return streamChat(reply, deltasFor(chat, asked), asked);
  await delay(20 + ((turn * 37) % 60));
  if (turn % FAIL_EVERY === 0) return send(500, { error: { message: 'The sample model failed on purpose' } });
  send(200, {
    object: 'chat.completion',
    choices: [{ index: 0, message: { role: 'assistant', content: ANSWER }, finish_reason: 'stop' }],
    usage: { prompt_tokens: Math.ceil(asked.length / 4), completion_tokens: chat.max_completion_tokens },
  });
}

export async function startSampleServices(): Promise<{ url: string; close(): void }> {
  let turns = 0;
  const server = createServer((request, reply) => {
    turns += 1;
    answer(request, reply, turns).catch(() => reply.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = server.address();
  return {
    url: `http://127.0.0.1:${typeof address === 'object' ? address?.port : ''}`,
    close: () => server.close().closeAllConnections(),
  };
}
