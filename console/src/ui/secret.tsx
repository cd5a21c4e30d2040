import type { ReactNode } from 'react';
import { Button } from './button';
import { Code } from './code';
import { Dialog } from './dialog';
import { Notice } from './states';
import { Store, useStore } from './store';

interface Secret {
  /** Such as "API key". */
  readonly name: string;
  readonly value: string;
  readonly note?: string;
}

// Outside the page, which may redraw or be left as a result of the very change that made the secret.
const shown = new Store<Secret | undefined>(undefined);

export function showOnce(secret: Secret): void {
  shown.set(secret);
}

export function SecretDialog(): ReactNode {
  const secret = useStore(shown);
  if (!secret) return null;
  const forget = (): void => shown.set(undefined);
  return (
    <Dialog title={`Copy the ${secret.name}`} onClose={forget}>
      <Notice tone="warn">It is shown only this once. Keep it somewhere safe.</Notice>
      <Code label={secret.name}>{secret.value}</Code>
      {secret.note && <p className="muted">{secret.note}</p>}
      <div className="row form-actions">
        <Button kind="primary" onClick={forget}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}
