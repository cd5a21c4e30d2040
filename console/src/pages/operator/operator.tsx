import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { useViewer } from '../../app/viewer';
import { Page, Tabs } from '../../ui/layout';
import { Health } from './health';
import { SigningKeys } from './signing-keys';
import { AllWorkspaces } from './workspaces';

const TABS = { Workspaces: '', Health: '/health', 'Signing keys': '/keys' };

export default function Operator(): ReactNode {
  const { version, public_url } = useViewer().instance;
  return (
    <Page title="Operator" note={`Keyledger ${version} at ${public_url}`}>
      <Tabs base="/operator" tabs={TABS} />
      <Routes>
        <Route path="*" Component={AllWorkspaces} />
        <Route path="health" Component={Health} />
        <Route path="keys" Component={SigningKeys} />
      </Routes>
    </Page>
  );
}
