import type { ReactNode } from 'react';
import { signOut, switchTo } from '../../api/client';
import { useAll } from '../../api/queries';
import { Action } from '../../ui/form';
import { Gate } from '../../ui/layout';

export default function Suspended(): ReactNode {
  const others = useAll('listWorkspaces', { query: { limit: 100 } }).data?.filter(
    ({ status }) => status === 'active',
  );
  return (
    <Gate
      title="Workspace suspended"
      note="The operator has suspended this workspace. Nothing in it is lost, and they can restore it."
    >
      {others?.map(({ id, name }) => (
        <Action key={id} run={() => switchTo(id)}>
          Switch to {name}
        </Action>
      ))}
      <Action run={signOut}>Sign out</Action>
    </Gate>
  );
}
