import type { ReactNode } from 'react';
import { Route, Routes, useParams } from 'react-router';
import { api } from '../../api/client';
import { useApi } from '../../api/queries';
import { ERASED } from '../../app/names';
import { useViewer } from '../../app/viewer';
import { Confirm, FormDialog } from '../../ui/dialog';
import { Status } from '../../ui/display';
import { Action } from '../../ui/form';
import { Page, Tabs } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { type Agent, AgentFields, agentIn } from './agent-fields';
import { Calls } from './calls';
import { Credentials } from './credentials';
import { AgentKeys } from './keys';
import { Tokens } from './tokens';
import { Usage } from './usage';

const TABS = { Usage: '', Logs: '/logs', Tokens: '/tokens', Credentials: '/credentials', Keys: '/keys' };

function Controls({ agent }: { agent: Agent }): ReactNode {
  const params = { agent_id: agent.id };
  const become = (status: Agent['status']) => () =>
    api.call('setVaultAgentStatus', { params, body: { status } });
  const paused = agent.status === 'paused';
  return (
    <>
      <FormDialog
        label="Edit"
        title="Edit agent and limits"
        submit="Save"
        done="Agent saved"
        onSubmit={(form) => api.call('updateVaultAgent', { params, body: agentIn(form) })}
      >
        <AgentFields agent={agent} />
      </FormDialog>
      <Action run={become(paused ? 'active' : 'paused')}>{paused ? 'Resume' : 'Pause'}</Action>
      <Confirm
        label="Revoke agent"
        title={`Revoke ${agent.name}?`}
        warning="Its tokens and keys stop working at once. This cannot be undone; to stop it for a while, pause it."
        done="Agent revoked"
        onSubmit={become('revoked')}
      />
    </>
  );
}

export default function AgentPage(): ReactNode {
  const { id = '' } = useParams();
  const { can } = useViewer();
  const query = useApi('getVaultAgent', { params: { agent_id: id } });
  const known = query.data?.agent;
  return (
    <Page
      title={known ? (known.name ?? ERASED) : 'Agent'}
      back={['/agents', 'Agents']}
      note={known?.description}
      badge={known && <Status of={known.status} />}
      actions={known && known.status !== 'revoked' && can('agents:write') && <Controls agent={known} />}
    >
      <Loaded query={query}>
        {({ agent }) => (
          <>
            <Tabs base={`/agents/${id}`} tabs={TABS} />
            <Routes>
              <Route path="*" element={<Usage agent={agent} />} />
              <Route path="logs" element={<Calls agent={agent} />} />
              <Route path="tokens" element={<Tokens agent={agent} />} />
              <Route path="credentials" element={<Credentials agent={agent} />} />
              <Route path="keys" element={<AgentKeys agent={agent} />} />
            </Routes>
          </>
        )}
      </Loaded>
    </Page>
  );
}
