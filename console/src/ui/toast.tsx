import type { ReactNode } from 'react';
import { Button } from './button';
import type { Tone } from './display';
import { Notice } from './states';
import { Store, useStore } from './store';

const SHOWN_MS = 5000;

const current = new Store<{ text: string; tone: Tone } | undefined>(undefined);

/** Bad news stays until it is dismissed. */
export function toast(text: string, tone: Tone = 'good'): void {
  const message = { text, tone };
  current.set(message);
  if (tone !== 'bad') setTimeout(() => current.get() === message && current.set(undefined), SHOWN_MS);
}

export function Toasts(): ReactNode {
  const message = useStore(current);
  const dismiss = (
    <Button kind="quiet" compact icon="close" aria-label="Dismiss" onClick={() => current.set(undefined)} />
  );
  return (
    <section className="toasts" aria-label="Messages" aria-live="polite">
      {message && (
        <Notice tone={message.tone} action={dismiss}>
          {message.text}
        </Notice>
      )}
    </section>
  );
}
