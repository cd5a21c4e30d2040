import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { Page, Tabs } from '../../ui/layout';
import { Credits } from './credits';
import { Licences } from './licences';
import { Plans } from './plans';
import { Transactions } from './transactions';

const TABS = { Credit: '', Plan: '/plan', Transactions: '/transactions', Licences: '/licences' };

export default function Billing(): ReactNode {
  return (
    <Page
      title="Billing"
      note="Credit pays for calls on the operator’s keys. Calls on your own keys count only against budgets."
    >
      <Tabs base="/billing" tabs={TABS} />
      <Routes>
        <Route path="*" Component={Credits} />
        <Route path="plan" Component={Plans} />
        <Route path="transactions" Component={Transactions} />
        <Route path="licences" Component={Licences} />
      </Routes>
    </Page>
  );
}
