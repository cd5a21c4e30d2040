import { type ReactNode, useState } from 'react';
import { api, type Body, type Item } from '../api/client';
import { useAll } from '../api/queries';
import { useViewer } from '../app/viewer';
import { Confirm, FormDialog } from '../ui/dialog';
import { Status, Titled } from '../ui/display';
import { AmountField, Field, Select } from '../ui/fields';
import type { Values } from '../ui/form';
import { Card, Page } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';
import { amountText, centsIn } from './agents/agent-fields';

type Provider = Item<'listCustomProviders'>;

const AUTH_TYPES = [
  ['bearer', 'A bearer token'],
  ['header', 'A header'],
  ['basic', 'A user name and password'],
  ['query', 'A query parameter'],
] as const;
const STATUS_OF = { CLOSED: 'operational', HALF_OPEN: 'degraded', OPEN: 'outage' };

function providerIn(form: Values): Body<'createCustomProvider'> {
  return {
    slug: form.text('slug'),
    displayName: form.text('name'),
    baseUrl: form.text('url'),
    authType: form.one(
      'auth',
      AUTH_TYPES.map(([type]) => type),
    ),
    authHeaderName: form.optional('header') ?? null,
    authQueryParam: form.optional('parameter') ?? null,
    pricePerRequestCents: centsIn(form, 'price') ?? 0,
  };
}

function ProviderFields({ provider }: { provider?: Provider }): ReactNode {
  const { instance } = useViewer();
  const [auth, setAuth] = useState(provider?.authType ?? 'bearer');
  return (
    <>
      <div className="pair">
        <Field label="Name" name="name" defaultValue={provider?.displayName ?? ''} />
        <Field
          label="Slug"
          name="slug"
          hint="As in /proxy/slug/…"
          readOnly={!!provider}
          defaultValue={provider?.slug}
        />
      </div>
      <Field
        label="Base URL"
        name="url"
        type="url"
        placeholder="https://api.example.com"
        defaultValue={provider?.baseUrl ?? ''}
        hint={provider && 'After a change of address, its credentials must be entered again.'}
      />
      <Select
        label="Authenticates with"
        name="auth"
        options={AUTH_TYPES}
        value={auth}
        onChange={({ target }) => setAuth(target.value)}
      />
      {auth === 'header' && (
        <Field label="Header name" name="header" defaultValue={provider?.authHeaderName ?? ''} />
      )}
      {auth === 'query' && (
        <Field label="Parameter name" name="parameter" defaultValue={provider?.authQueryParam ?? ''} />
      )}
      <AmountField
        label={`Price of a request in ${instance.currency}`}
        name="price"
        optional
        hint="Counts against agents’ budgets."
        defaultValue={provider && amountText(provider.pricePerRequestCents)}
      />
    </>
  );
}

function Controls({ provider }: { provider: Provider }): ReactNode {
  const params = { custom_provider_id: provider.id };
  return (
    <>
      <FormDialog
        compact
        label="Edit"
        title="Edit provider"
        submit="Save"
        done="Provider saved"
        onSubmit={(form) => api.call('updateCustomProvider', { params, body: providerIn(form) })}
      >
        <ProviderFields provider={provider} />
      </FormDialog>
      <Confirm
        compact
        label="Delete"
        title={`Delete ${provider.displayName}?`}
        warning="No agent can call it any more."
        onSubmit={() => api.call('deleteCustomProvider', { params })}
      />
    </>
  );
}

export default function Providers(): ReactNode {
  const { can, cents } = useViewer();
  const list = useAll('listCustomProviders', { query: { limit: 100 } });
  const adding = can('providers:write') && (
    <FormDialog
      label="Add provider"
      kind="primary"
      icon="plus"
      submit="Add"
      done="Provider added"
      onSubmit={(form) => api.call('createCustomProvider', { body: providerIn(form) })}
    >
      <ProviderFields />
    </FormDialog>
  );
  return (
    <Page
      title="Providers"
      note="The services that agents can reach through the proxy. Add any HTTP API of your own."
      actions={adding}
    >
      <Card>
        <Loaded query={list}>
          {(rows) => (
            <Table
              label="Providers"
              rows={rows.toSorted((a, b) => Number(a.isBuiltIn) - Number(b.isBuiltIn))}
              keyOf={({ id }) => id}
              empty={<Empty icon="provider" title="No providers" />}
              columns={{
                Provider: (row) => (
                  <Titled note={row.isBuiltIn ? 'Built in' : row.baseUrl}>{row.displayName}</Titled>
                ),
                'Proxy path': (row) => <code>/proxy/{row.slug}</code>,
                Status: (row) => <Status of={STATUS_OF[row.state]} />,
              }}
              figures={{
                'Per request': (row) => (row.pricePerRequestCents ? cents(row.pricePerRequestCents) : null),
              }}
              actions={can('providers:write') && ((row) => !row.isBuiltIn && <Controls provider={row} />)}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
