import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { isRecord } from '../../../../src/base/json';
import { KeyledgerError } from '../../../../src/client/errors';
import { guest, type Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { Badge, Facts } from '../../ui/display';
import { duration, sentence } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';

const POLL = { everyMs: 5000 };
const BEHIND_SECONDS = 5;

/** A node that is not ready answers 503, and that reply says which check failed. */
async function readChecks(): Promise<Record<string, unknown>> {
  try {
    return (await guest.call('getReadiness', { maxRetries: 0 })).checks;
  } catch (error) {
    if (error instanceof KeyledgerError && isRecord(error.body) && isRecord(error.body.checks))
      return error.body.checks;
    throw error;
  }
}

function Lags({
  title,
  note,
  rows,
}: {
  title: string;
  note: string;
  rows: Reply<'getLag'>['reactors'];
}): ReactNode {
  return (
    <Card title={title} note={note}>
      <ul className="lines">
        {rows.map(({ name, lag_seconds: lag }) => (
          <li key={name} className="row spread">
            <code>{name}</code>
            {lag === null ? (
              <Badge>Unknown</Badge>
            ) : (
              <Badge tone={lag < BEHIND_SECONDS ? 'good' : 'warn'}>
                {lag === 0 ? 'Up to date' : `${duration(lag * 1000)} behind`}
              </Badge>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function Health(): ReactNode {
  const readiness = useQuery({ queryKey: ['readiness'], queryFn: readChecks, refetchInterval: POLL.everyMs });
  return (
    <>
      <Card title="Stores">
        <Loaded query={readiness}>
          {(checks) => (
            <Facts
              of={Object.fromEntries(
                Object.entries(checks).map(([name, state]) => [
                  sentence(name),
                  <Badge key={name} tone={state === 'ok' ? 'good' : 'bad'}>
                    {state === 'ok' ? 'Healthy' : 'Failing'}
                  </Badge>,
                ]),
              )}
            />
          )}
        </Loaded>
      </Card>
      <Loaded query={useApi('getLag', {}, POLL)}>
        {({ projectors, reactors }) => (
          <div className="columns">
            <Lags title="Read models" note="How far each is behind the log" rows={projectors} />
            <Lags title="Background work" note="How long the oldest due task has waited" rows={reactors} />
          </div>
        )}
      </Loaded>
    </>
  );
}
