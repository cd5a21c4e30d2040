import { z } from 'zod';

const anyObject = z.record(z.string(), z.unknown());

export interface Answer {
  readonly status: number;
  readonly text: string;
  /** A text field of a JSON reply. */
  field(name: string): string;
}

export interface Call {
  readonly bearer?: string;
  readonly body?: object;
  /** Default: any 2xx. */
  readonly expect?: number;
}

/** The demo's HTTP client and narrator. A reply that it does not expect ends the demo. */
export class Tour {
  private steps = 0;

  constructor(
    readonly url: string,
    private readonly print: (line: string) => void,
  ) {}

  step(title: string): void {
    this.steps += 1;
    this.print(`\n${this.steps}. ${title}`);
  }

  note(text: string): void {
    this.print(`   ${text}`);
  }

  async call(method: string, path: string, { bearer, body, expect }: Call = {}): Promise<Answer> {
    const headers = {
      'content-type': 'application/json',
      ...(bearer && { authorization: `Bearer ${bearer}` }),
    };
    const reply = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    const text = await reply.text();
    this.note(`${method} ${path} → ${reply.status}`);
    if (expect ? reply.status !== expect : !reply.ok)
      throw new Error(`${method} ${path} answered ${reply.status}: ${text}`);
    return {
      status: reply.status,
      text,
      field: (name) => z.string().parse(anyObject.parse(JSON.parse(text))[name]),
    };
  }
}
