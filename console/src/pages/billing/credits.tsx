import type { ReactNode } from 'react';
import { api, type Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { useViewer } from '../../app/viewer';
import { Confirm, FormDialog } from '../../ui/dialog';
import { Facts, Stat, Status, Time } from '../../ui/display';
import { AmountField } from '../../ui/fields';
import { Action, type Values } from '../../ui/form';
import { count, day } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Empty, Loaded } from '../../ui/states';
import { Table } from '../../ui/table';
import { AWAITING_PAYMENT, checkOut, useCanPay } from './checkout';

type Recharge = Reply<'getAutoRecharge'>;

function RechargeControls({
  recharge: { hasMandate, enabled, thresholdEur, amountEur, currency },
}: {
  recharge: Recharge;
}): ReactNode {
  function save(form: Values): Promise<unknown> {
    const body = { thresholdEur: form.amount('threshold'), amountEur: form.amount('amount') };
    return hasMandate
      ? api.call('changeAutoRecharge', { body })
      : checkOut((redirectUrl) => api.call('setUpAutoRecharge', { body: { ...body, redirectUrl } }));
  }
  return (
    <>
      <FormDialog
        label={hasMandate ? 'Change auto-recharge' : 'Set up auto-recharge'}
        submit={hasMandate ? 'Save' : 'Go to checkout'}
        onSubmit={save}
      >
        <AmountField
          label={`When credit falls below, in ${currency}`}
          name="threshold"
          defaultValue={thresholdEur ?? 5}
        />
        <AmountField
          label={`Add, in ${currency}`}
          name="amount"
          defaultValue={amountEur ?? 25}
          hint={!hasMandate && 'You pay this once now, which authorises the later charges.'}
        />
      </FormDialog>
      {hasMandate && (
        <Action run={() => api.call('changeAutoRecharge', { body: { enabled: !enabled } })}>
          {enabled ? 'Turn off' : 'Turn on'}
        </Action>
      )}
      {hasMandate && (
        <Confirm
          label="Remove"
          title="Remove auto-recharge?"
          warning="Setting it up again takes a new payment."
          onSubmit={() => api.call('removeAutoRecharge')}
        />
      )}
    </>
  );
}

function AddCredit(): ReactNode {
  const { money, instance } = useViewer();
  const canPay = useCanPay();
  const query = useApi('getAutoRecharge', {}, AWAITING_PAYMENT);
  if (!instance.payment_providers.includes('mollie'))
    return <p className="muted">This instance takes no payments. Its operator can grant you credit.</p>;
  const topUp = (form: Values): Promise<void> =>
    checkOut((redirectUrl) => api.call('topUp', { body: { amountEur: form.amount('amount'), redirectUrl } }));
  return (
    <Loaded query={query}>
      {(recharge) => (
        <>
          <Facts
            of={{
              'Auto-recharge': recharge.status === 'none' ? 'Not set up' : <Status of={recharge.status} />,
              Rule:
                recharge.amountEur &&
                `Add ${money(recharge.amountEur)} below ${money(recharge.thresholdEur ?? 0)}`,
              Resumes: recharge.pausedUntil && <Time at={recharge.pausedUntil} />,
            }}
          />
          {canPay && (
            <div className="row">
              <FormDialog label="Top up" kind="primary" submit="Go to checkout" onSubmit={topUp}>
                <AmountField
                  label={`Amount in ${instance.currency}`}
                  name="amount"
                  defaultValue="25"
                  hint="Bought credit never expires."
                />
              </FormDialog>
              <RechargeControls recharge={recharge} />
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}

function PeriodUsage(): ReactNode {
  const { money } = useViewer();
  const query = useApi('getUsageSummary', {});
  return (
    <Card
      title="Used this period"
      note={query.data && `${day(query.data.periodStart)} to ${day(query.data.periodEnd)}`}
    >
      <Loaded query={query}>
        {({ breakdown }) => (
          <Table
            label="Usage by model"
            rows={breakdown}
            keyOf={({ appId, provider, modelId }) => `${appId} ${provider} ${modelId}`}
            empty={<Empty icon="billing" title="Nothing used yet" />}
            columns={{
              'Model or service': (row) => <strong>{row.modelId ?? row.provider ?? row.appId}</strong>,
              Through: (row) => row.appId ?? row.provider,
            }}
            figures={{
              Calls: (row) => count(row.count),
              Tokens: (row) => count(row.inputTokens + row.outputTokens),
              Cost: (row) => money(row.cost),
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}

export function Credits(): ReactNode {
  const { millicents } = useViewer();
  return (
    <>
      <Loaded query={useApi('getCreditBalance', {}, AWAITING_PAYMENT)}>
        {(balance) => (
          <div className="stats">
            <Stat
              label="Available"
              value={millicents(balance.availableMillicents)}
              note={`${millicents(balance.heldMillicents)} held for calls in flight`}
            />
            <Stat
              label="Monthly credit left"
              value={millicents(balance.monthlyMillicents)}
              note={`of ${millicents(balance.monthlyAllowanceMillicents)}, renews ${day(balance.monthlyResetsAt)}`}
            />
            <Stat label="Top-up credit" value={millicents(balance.topupMillicents)} note="Never expires" />
          </div>
        )}
      </Loaded>
      <div className="main-aside">
        <PeriodUsage />
        <Card title="Add credit">
          <AddCredit />
        </Card>
      </div>
    </>
  );
}
