import { type ReactNode, useRef, useState } from 'react';
import { Button } from './button';

const COPIED_MS = 2000;

/** Text to copy. `label` says what it is. `unwrapped` keeps a long token from filling the page. */
export function Code({
  label,
  unwrapped,
  children,
}: {
  label: string;
  unwrapped?: boolean;
  children: string;
}): ReactNode {
  const block = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(children);
      setCopied(true);
      setTimeout(() => setCopied(false), COPIED_MS);
    } catch {
      // Plain http has no clipboard, so the text is left ready for Ctrl-C.
      if (block.current) getSelection()?.selectAllChildren(block.current);
    }
  }
  return (
    <figure className="code" aria-label={label}>
      <pre ref={block} className={unwrapped ? 'unwrapped' : undefined} tabIndex={unwrapped ? 0 : undefined}>
        {children}
      </pre>
      <Button
        kind="quiet"
        compact
        icon={copied ? 'check' : 'copy'}
        aria-label={copied ? 'Copied' : `Copy ${label}`}
        onClick={copy}
      />
    </figure>
  );
}

export function Json({ label, value }: { label: string; value: unknown }): ReactNode {
  return <Code label={label}>{JSON.stringify(value, null, 2)}</Code>;
}
