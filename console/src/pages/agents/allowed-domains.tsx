import type { ReactNode } from 'react';
import { api } from '../../api/client';
import { useAll, useApi } from '../../api/queries';
import { useViewer } from '../../app/viewer';
import { FormDialog } from '../../ui/dialog';
import { Chips } from '../../ui/display';
import { Checks } from '../../ui/fields';
import type { Agent } from './agent-fields';

export function AllowedDomains({ agent }: { agent: Agent }): ReactNode {
  const mayChange = useViewer().can('agents:write') && agent.status !== 'revoked';
  const params = { agent_id: agent.id };
  const allowed = useApi('getAgent', { params }).data?.allowed_domains;
  const verified =
    useAll('listDomains', { query: { limit: 100 } }).data?.filter((each) => each.verified) ?? [];
  if (!allowed) return null;
  const options = [...new Set([...allowed, ...verified.map(({ domain }) => domain)])];
  return (
    <div className="row">
      {allowed.length > 0 ? <Chips items={allowed} /> : 'Any'}
      {mayChange && options.length > 0 && (
        <FormDialog
          compact
          label="Change"
          title="Limit the agent to domains"
          submit="Save"
          onSubmit={(form) =>
            api.call('updateAgent', { params, body: { allowed_domains: form.some('domains', options) } })
          }
        >
          <Checks
            legend="Verified domains"
            name="domains"
            options={options}
            chosen={allowed}
            hint="Its tokens must target one of these. With none ticked, any target is allowed."
          />
        </FormDialog>
      )}
    </div>
  );
}
