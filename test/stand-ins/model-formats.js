// The wire formats of the model APIs. Each takes a request body and a reply `{ chunks, toolCalls, usage, truncated }`,
// and gives the whole body or the events of a stream. `usage.input` counts cached and cache-write tokens too.

const halves = (text) => [text.slice(0, text.length >> 1), text.slice(text.length >> 1)];
const typed = (data) => `event: ${data.type}\ndata: ${JSON.stringify(data)}\n\n`;

function chatUsage({ input, cached, cacheWrite, output }) {
  return {
    prompt_tokens: input,
    completion_tokens: output,
    total_tokens: input + output,
    prompt_tokens_details: { cached_tokens: cached, cache_write_tokens: cacheWrite },
  };
}

const chatFinish = ({ truncated, toolCalls }) =>
  truncated ? 'length' : toolCalls.length ? 'tool_calls' : 'stop';
const chatCall = ({ id, name, arguments: text }) => ({
  id,
  type: 'function',
  function: { name, arguments: text },
});

const chat = {
  whole({ model }, reply) {
    const message = { role: 'assistant', content: reply.chunks.join('') || null, refusal: null };
    if (reply.toolCalls.length) message.tool_calls = reply.toolCalls.map(chatCall);
    const choices = [{ index: 0, message, finish_reason: chatFinish(reply) }];
    return {
      id: 'chatcmpl-1',
      object: 'chat.completion',
      created: 1,
      model,
      choices,
      usage: chatUsage(reply.usage),
    };
  },
  *frames({ model, stream_options: options }, reply) {
    const head = { id: 'chatcmpl-1', object: 'chat.completion.chunk', created: 1, model };
    const frame = (choices, usage) => `data: ${JSON.stringify({ ...head, choices, usage })}\n\n`;
    const delta = (fields, finish = null) =>
      frame([{ index: 0, delta: fields, finish_reason: finish }], options?.include_usage ? null : undefined);
    yield delta({ role: 'assistant', content: '' });
    for (const content of reply.chunks) yield { delta: delta({ content }) };
    for (const [index, call] of reply.toolCalls.entries()) {
      yield delta({ tool_calls: [{ index, ...chatCall({ ...call, arguments: '' }) }] });
      for (const part of halves(call.arguments))
        yield { delta: delta({ tool_calls: [{ index, function: { arguments: part } }] }) };
    }
    yield delta({}, chatFinish(reply));
    if (options?.include_usage) yield frame([], chatUsage(reply.usage));
    yield 'data: [DONE]\n\n';
  },
  error: (message) => `data: ${JSON.stringify({ error: { message, type: 'server_error' } })}\n\n`,
};

const responses = {
  whole({ model }, { chunks, toolCalls, truncated, usage: { input, cached, cacheWrite, output } }) {
    const content = [{ type: 'output_text', text: chunks.join(''), annotations: [] }];
    const message = { id: 'msg_1', type: 'message', role: 'assistant', status: 'completed', content };
    const calls = toolCalls.map(({ id, ...call }) => ({
      id: `fc_${id}`,
      type: 'function_call',
      call_id: id,
      status: 'completed',
      ...call,
    }));
    return {
      id: 'resp_1',
      object: 'response',
      created_at: 1,
      model,
      status: truncated ? 'incomplete' : 'completed',
      error: null,
      incomplete_details: truncated ? { reason: 'max_output_tokens' } : null,
      output: [...(chunks.length ? [message] : []), ...calls],
      usage: {
        input_tokens: input,
        input_tokens_details: { cached_tokens: cached, cache_write_tokens: cacheWrite },
        output_tokens: output,
        output_tokens_details: { reasoning_tokens: 0 },
        total_tokens: input + output,
      },
    };
  },
  *frames(body, reply) {
    const response = responses.whole(body, reply);
    let sequence = 0;
    const frame = (type, fields) =>
      typed({ type: `response.${type}`, sequence_number: sequence++, ...fields });
    const begun = { ...response, status: 'in_progress', incomplete_details: null, output: [], usage: null };
    yield frame('created', { response: begun });
    yield frame('in_progress', { response: begun });
    for (const [output_index, item] of response.output.entries()) {
      const at = { item_id: item.id, output_index };
      const empty = item.content ? { content: [] } : { arguments: '' };
      yield frame('output_item.added', { output_index, item: { ...item, status: 'in_progress', ...empty } });
      if (item.content) {
        const [part] = item.content;
        at.content_index = 0;
        yield frame('content_part.added', { ...at, part: { ...part, text: '' } });
        for (const delta of reply.chunks) yield { delta: frame('output_text.delta', { ...at, delta }) };
        yield frame('output_text.done', { ...at, text: part.text });
        yield frame('content_part.done', { ...at, part });
      } else {
        for (const delta of halves(item.arguments))
          yield { delta: frame('function_call_arguments.delta', { ...at, delta }) };
        yield frame('function_call_arguments.done', { ...at, name: item.name, arguments: item.arguments });
      }
      yield frame('output_item.done', { output_index, item });
    }
    yield frame(response.status, { response });
  },
  error: (message) => typed({ type: 'error', code: 'server_error', message, param: null }),
};

const messages = {
  whole({ model }, { chunks, toolCalls, truncated, usage: { input, cached, cacheWrite, output } }) {
    const calls = toolCalls.map(({ id, name, arguments: text }) => ({
      type: 'tool_use',
      id,
      name,
      input: JSON.parse(text),
    }));
    return {
      id: 'msg_1',
      type: 'message',
      role: 'assistant',
      model,
      content: [...(chunks.length ? [{ type: 'text', text: chunks.join('') }] : []), ...calls],
      stop_reason: truncated ? 'max_tokens' : calls.length ? 'tool_use' : 'end_turn',
      stop_sequence: null,
      usage: {
        input_tokens: input - cached - cacheWrite,
        cache_read_input_tokens: cached,
        cache_creation_input_tokens: cacheWrite,
        output_tokens: output,
      },
    };
  },
  *frames(body, reply) {
    const { content, stop_reason, usage, ...head } = messages.whole(body, reply);
    const message = { ...head, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } };
    yield typed({ type: 'message_start', message });
    yield typed({ type: 'ping' });
    for (const [index, block] of content.entries()) {
      const isText = block.type === 'text';
      const content_block = { ...block, ...(isText ? { text: '' } : { input: {} }) };
      yield typed({ type: 'content_block_start', index, content_block });
      const deltas = isText
        ? reply.chunks.map((text) => ({ type: 'text_delta', text }))
        : halves(JSON.stringify(block.input)).map((partial_json) => ({
            type: 'input_json_delta',
            partial_json,
          }));
      for (const delta of deltas) yield { delta: typed({ type: 'content_block_delta', index, delta }) };
      yield typed({ type: 'content_block_stop', index });
    }
    const total = { input_tokens: null, output_tokens: usage.output_tokens };
    yield typed({ type: 'message_delta', delta: { stop_reason, stop_sequence: null }, usage: total });
    yield typed({ type: 'message_stop' });
  },
  error: (message) => typed({ type: 'error', error: { type: 'overloaded_error', message } }),
};

const embeddings = {
  whole({ model, input, encoding_format: format }, { usage }) {
    const vector = Float32Array.of(0.5, -0.25);
    const embedding = format === 'base64' ? Buffer.from(vector.buffer).toString('base64') : [...vector];
    const data = [input].flat().map((_text, index) => ({ object: 'embedding', index, embedding }));
    return { object: 'list', model, data, usage: { prompt_tokens: usage.input, total_tokens: usage.input } };
  },
};

export const FORMATS = {
  '/v1/chat/completions': chat,
  '/v1/responses': responses,
  '/v1/messages': messages,
  '/v1/embeddings': embeddings,
};
