import type { ReactNode } from 'react';
import type { Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { Badge, Facts } from '../../ui/display';
import { duration, sentence } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';

const POLL = { everyMs: 5000 };
const BEHIND_SECONDS = 5;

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
            {sentence(name)}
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
  return (
    <>
      <Card title="Stores">
        <Loaded query={useApi('getReadiness', {}, POLL)}>
          {({ checks }) => (
            <Facts
              of={Object.fromEntries(
                Object.entries(checks).map(([name, state]) => [
                  sentence(name),
                  <Badge key={name} tone={state === 'ok' ? 'good' : 'bad'}>
                    {state}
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
