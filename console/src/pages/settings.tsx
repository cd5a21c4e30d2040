import type { ReactNode } from 'react';
import { api, type Reply, renewSession } from '../api/client';
import { useApi } from '../api/queries';
import { useViewer } from '../app/viewer';
import { Confirm } from '../ui/dialog';
import { Facts, Time } from '../ui/display';
import { AmountField, Field } from '../ui/fields';
import { Form, type Values } from '../ui/form';
import { sentence } from '../ui/format';
import { Card, Page } from '../ui/layout';
import { Loaded } from '../ui/states';

type Workspace = Reply<'getWorkspace'>;

function General({ workspace }: { workspace: Workspace }): ReactNode {
  const { isAdmin, instance, money } = useViewer();
  const limit = workspace.usage_limit_monthly;
  if (!isAdmin)
    return (
      <Facts
        of={{
          Name: workspace.name,
          Slug: workspace.slug,
          'Monthly limit': limit === null ? 'None' : money(limit),
        }}
      />
    );
  function save(form: Values): Promise<unknown> {
    const body = {
      name: form.text('name'),
      slug: form.text('slug'),
      billing_email: form.optional('email') ?? null,
      usage_limit_monthly: form.amount('limit') || null,
    };
    return api.call('updateWorkspace', { params: { workspace_id: workspace.id }, body });
  }
  return (
    <Form submit="Save" done="Workspace saved" onSubmit={save}>
      <div className="pair">
        <Field label="Name" name="name" defaultValue={workspace.name ?? ''} />
        <Field label="Slug" name="slug" defaultValue={workspace.slug ?? ''} />
      </div>
      <Field
        label="Billing email"
        name="email"
        type="email"
        optional
        defaultValue={workspace.billing_email ?? ''}
      />
      <AmountField
        label={`Monthly limit in ${instance.currency}`}
        name="limit"
        optional
        hint="Caps the metered calls of all agents together."
        defaultValue={limit ?? ''}
      />
    </Form>
  );
}

function Leave({ workspace }: { workspace: Workspace }): ReactNode {
  const { identity, isOwner } = useViewer();
  const members = useApi('listTeamMembers', {}, { enabled: isOwner }).data?.members ?? [];
  if (isOwner && members.filter(({ role }) => role === 'owner').length < 2)
    return <p className="muted">To leave, first make someone else an owner.</p>;
  const leave = (): Promise<void> =>
    api.call('removeMember', { params: { member_id: identity.user_id } }).then(renewSession);
  return (
    <div>
      <Confirm
        label="Leave workspace"
        title={`Leave ${workspace.name}?`}
        warning="You are signed out, and the keys that you made here stop working. You need an invitation to come back."
        done="You have left the workspace"
        onSubmit={leave}
      />
    </div>
  );
}

export default function Settings(): ReactNode {
  const { workspaceId, identity } = useViewer();
  return (
    <Page title="Settings" note="For this workspace. Your own settings are under your name in the menu.">
      <Loaded query={useApi('getWorkspace', { params: { workspace_id: workspaceId } })}>
        {(workspace) => (
          <div className="main-aside">
            <Card title="General">
              <General workspace={workspace} />
            </Card>
            <Card title="About">
              <Facts
                of={{
                  'Your role': sentence(identity.workspace_role ?? ''),
                  Plan: sentence(workspace.plan),
                  Members: workspace.member_count,
                  Created: <Time at={workspace.created_at} />,
                  ID: <code>{workspace.id}</code>,
                }}
              />
              <Leave workspace={workspace} />
            </Card>
          </div>
        )}
      </Loaded>
    </Page>
  );
}
