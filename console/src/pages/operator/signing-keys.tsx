import type { ReactNode } from 'react';
import { api } from '../../api/client';
import { useAll } from '../../api/queries';
import { Confirm } from '../../ui/dialog';
import { Status, Time } from '../../ui/display';
import { sentence } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { Table } from '../../ui/table';

const STILL_VERIFIES = 'What the old key signed keeps working until it expires.';
const LICENCE_WARNING = `${STILL_VERIFIES} Apps that embed the old key cannot check new licences.`;

export function SigningKeys(): ReactNode {
  return (
    <Card title="Signing keys" note="A retired key stays published while anything that it signed lives.">
      <Loaded query={useAll('listSigningKeys', { query: { limit: 100 } })}>
        {(rows) => (
          <Table
            label="Keys"
            rows={rows}
            keyOf={({ kid, purpose }) => kid + purpose}
            empty={null}
            columns={{
              Purpose: (row) => <strong>{sentence(row.purpose)}</strong>,
              'Key ID': (row) => <code>{row.kid}</code>,
              Status: (row) => <Status of={row.status} />,
              Created: (row) => <Time at={row.created_at} />,
              'Verifies until': (row) => <Time at={row.verifies_until} />,
            }}
            actions={({ purpose, status }) =>
              status === 'signing' && (
                <Confirm
                  compact
                  label="Rotate"
                  title={`Rotate the ${purpose} key?`}
                  warning={purpose === 'license' ? LICENCE_WARNING : STILL_VERIFIES}
                  done="Key rotated"
                  onSubmit={() => api.call('rotateSigningKey', { body: { purpose } })}
                />
              )
            }
          />
        )}
      </Loaded>
    </Card>
  );
}
