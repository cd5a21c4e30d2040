import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { Page, Tabs } from '../../ui/layout';
import { Privacy } from './privacy';
import { Profile } from './profile';
import { SignIns } from './sign-ins';
import { Workspaces } from './workspaces';

const TABS = { Profile: '', 'Sign-ins': '/sign-ins', Workspaces: '/workspaces', 'Your data': '/data' };

export default function Account(): ReactNode {
  return (
    <Page title="Your account">
      <Tabs base="/account" tabs={TABS} />
      <Routes>
        <Route path="*" Component={Profile} />
        <Route path="sign-ins" Component={SignIns} />
        <Route path="workspaces" Component={Workspaces} />
        <Route path="data" Component={Privacy} />
      </Routes>
    </Page>
  );
}
