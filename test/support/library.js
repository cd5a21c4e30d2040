import { Keyledger } from 'keyledger/client';

/** `keyledger/client`, pointed at a test server. */
export const libraryFor = (server, credential, options) =>
  new Keyledger({ baseUrl: server.url, credential, ...options });

/** A `fetch` that records its `calls`. The first `lose` of them reach the server, and their replies are lost. */
export function watchedFetch({ lose = 0 } = {}) {
  const watched = async (url, init) => {
    const count = watched.calls.push({ url, ...init });
    const response = await fetch(url, init);
    if (count > lose) return response;
    await response.arrayBuffer();
    throw new TypeError('fetch failed');
  };
  watched.calls = [];
  return watched;
}

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
