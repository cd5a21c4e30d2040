import { type ReactNode, useState } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, type Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { useViewer } from '../../app/viewer';
import { LinkButton } from '../../ui/button';
import { Confirm } from '../../ui/dialog';
import { Facts, Status } from '../../ui/display';
import { Check, Field } from '../../ui/fields';
import { Form, type Values } from '../../ui/form';
import { Card, Page } from '../../ui/layout';
import { Empty, Loaded, Notice } from '../../ui/states';
import { toast } from '../../ui/toast';
import { BacktestReport } from './backtest';
import { blankRule, draftOf, RuleEditor, RuleList, ruleOf } from './rules';

type Policy = Reply<'getPolicy'>;

/** On a phone the report is below the form, where it could be saved unseen. */
function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' });
}

/** The form saves only what it has just backtested: any change to what the policy does asks for another. */
function Editor({ policy }: { policy?: Policy }): ReactNode {
  const navigate = useNavigate();
  const [rules, setRules] = useState(policy?.rules.map(draftOf) ?? [blankRule(0)]);
  const [priority, setPriority] = useState(String(policy?.priority ?? 0));
  const [active, setActive] = useState(policy?.is_active ?? true);
  const [tested, setTested] = useState<{ effect: string; report: Reply<'backtestPolicy'> }>();
  const effect = { rules: rules.map(ruleOf), priority: Number(priority), is_active: active };
  const report = tested?.effect === JSON.stringify(effect) ? tested.report : undefined;

  async function backtest(): Promise<void> {
    setTested({
      effect: JSON.stringify(effect),
      report: await api.call('backtestPolicy', { body: { ...effect, policy_id: policy?.policy_id } }),
    });
  }
  async function save(form: Values): Promise<void> {
    const body = { ...effect, name: form.text('name'), description: form.optional('description') ?? null };
    await (policy
      ? api.call('updatePolicy', { params: { policy_id: policy.policy_id }, body })
      : api.call('createPolicy', { body }));
    toast('Policy saved');
    navigate('/policies');
  }
  return (
    <div className="main-aside">
      <Card>
        <Form
          submit={report ? 'Save policy' : 'Backtest'}
          onSubmit={report ? save : backtest}
          buttons={<LinkButton to="/policies">Cancel</LinkButton>}
        >
          <div className="pair">
            <Field label="Name" name="name" defaultValue={policy?.name ?? ''} />
            <Field
              label="Priority"
              type="number"
              hint="The highest wins. In a tie, the strictest does."
              value={priority}
              onChange={({ target }) => setPriority(target.value)}
            />
          </div>
          <Field label="Description" name="description" optional defaultValue={policy?.description ?? ''} />
          <RuleEditor rules={rules} onChange={setRules} />
          <Check label="In force" checked={active} onChange={({ target }) => setActive(target.checked)} />
        </Form>
      </Card>
      <Card title="Backtest" note="The last 30 days of requests, judged again with this draft">
        {report ? (
          <div ref={reveal} className="stack revealed">
            <BacktestReport report={report} />
          </div>
        ) : (
          <Empty icon="policy" title="See the effect first">
            Run the backtest, and then you can save. It changes nothing.
          </Empty>
        )}
      </Card>
    </div>
  );
}

function Existing({ policy_id }: { policy_id: string }): ReactNode {
  const mayChange = useViewer().can('policies:write');
  const navigate = useNavigate();
  const query = useApi('getPolicy', { params: { policy_id } });
  async function remove(): Promise<void> {
    await api.call('deletePolicy', { params: { policy_id } });
    navigate('/policies');
  }
  const removing = mayChange && query.data && (
    <Confirm
      label="Delete policy"
      title={`Delete ${query.data.name}?`}
      warning="Its rules stop applying to new requests at once."
      done="Policy deleted"
      onSubmit={remove}
    />
  );
  return (
    <Page title={query.data?.name ?? 'Policy'} back={['/policies', 'Policies']} actions={removing}>
      <Loaded query={query}>
        {(policy) =>
          mayChange ? (
            <Editor key={policy.updated_at} policy={policy} />
          ) : (
            <Card>
              <Facts
                of={{
                  Description: policy.description,
                  Status: <Status of={policy.is_active ? 'active' : 'inactive'} />,
                  Priority: policy.priority,
                  Rules: <RuleList rules={policy.rules} />,
                }}
              />
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}

export default function PolicyPage(): ReactNode {
  const { id = '' } = useParams();
  const { can } = useViewer();
  if (id !== 'new') return <Existing policy_id={id} />;
  return (
    <Page title="New policy" back={['/policies', 'Policies']}>
      {can('policies:write') ? <Editor /> : <Notice>Only an owner or admin can write a policy.</Notice>}
    </Page>
  );
}
