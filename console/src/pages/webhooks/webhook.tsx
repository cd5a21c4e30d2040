import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api } from '../../api/client';
import { useApi } from '../../api/queries';
import { useViewer } from '../../app/viewer';
import { Confirm } from '../../ui/dialog';
import { Facts, Status, Time } from '../../ui/display';
import { Select } from '../../ui/fields';
import { Action, type Values } from '../../ui/form';
import { Card, Page } from '../../ui/layout';
import { Loaded, Notice } from '../../ui/states';
import { Deliveries } from './deliveries';
import { Events, showSigningSecret, type Webhook, WebhookDialog } from './webhooks';

const OVERLAPS = [
  ['86400', 'For 24 hours'],
  ['3600', 'For an hour'],
  ['0', 'No longer'],
] as const;
const WHY_OFF = {
  manual: 'Someone turned this endpoint off.',
  gone: 'This endpoint answered 410 Gone, so it was turned off.',
  failing: 'This endpoint kept failing, so it was turned off.',
};

function Controls({ webhook }: { webhook: Webhook }): ReactNode {
  const navigate = useNavigate();
  const params = { webhook_id: webhook.webhook_id };
  const active = webhook.status === 'active';
  async function rotate(form: Values): Promise<void> {
    showSigningSecret(
      (await api.call('rotateWebhookSecret', { params, body: { overlap_seconds: form.number('overlap') } }))
        .secret,
    );
  }
  async function test(): Promise<void> {
    const { status, response_status, error } = await api.call('testWebhook', { params });
    if (status === 'succeeded') return;
    throw new Error(
      response_status ? `The endpoint answered ${response_status}` : `The test failed: ${error}`,
    );
  }
  return (
    <>
      {active && (
        <Action done="The endpoint took the test" run={test}>
          Send test
        </Action>
      )}
      <WebhookDialog webhook={webhook} />
      <Action
        run={() => api.call('updateWebhook', { params, body: { status: active ? 'disabled' : 'active' } })}
      >
        {active ? 'Turn off' : 'Turn on'}
      </Action>
      <Confirm
        kind={undefined}
        label="Rotate secret"
        title="Rotate the signing secret?"
        warning="Your receiver will need the new one."
        onSubmit={rotate}
      >
        <Select label="Sign with the old one too" name="overlap" options={OVERLAPS} />
      </Confirm>
      <Confirm
        label="Delete"
        title="Delete this endpoint?"
        warning="Deliveries that are still pending are dropped."
        done="Endpoint deleted"
        onSubmit={() => api.call('deleteWebhook', { params }).then(() => navigate('/webhooks'))}
      />
    </>
  );
}

export default function WebhookPage(): ReactNode {
  const { id = '' } = useParams();
  const { can } = useViewer();
  const query = useApi('getWebhook', { params: { webhook_id: id } });
  const known = query.data;
  return (
    <Page
      title={known?.description ?? 'Endpoint'}
      back={['/webhooks', 'Webhooks']}
      badge={known && <Status of={known.status} />}
      actions={known && can('webhooks:write') && <Controls webhook={known} />}
    >
      <Loaded query={query}>
        {(webhook) => (
          <>
            {webhook.disabled_reason && <Notice tone="warn">{WHY_OFF[webhook.disabled_reason]}</Notice>}
            <Card>
              <Facts
                of={{
                  URL: <code>{webhook.url}</code>,
                  Events: <Events webhook={webhook} most={100} />,
                  'Old secret ends': webhook.previous_secret_expires_at && (
                    <Time at={webhook.previous_secret_expires_at} />
                  ),
                }}
              />
            </Card>
            <Deliveries webhook={webhook} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
