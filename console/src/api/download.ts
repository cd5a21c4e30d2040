const KEEP_MS = 60_000;

export function save(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

/** A link cannot carry the access token, so the file is fetched whole. One that is cut short is not saved. */
export async function download(name: string, response: Promise<Response>): Promise<void> {
  save(name, await (await response).blob());
}
