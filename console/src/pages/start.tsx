import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { api, type Body, type Reply } from '../api/client';
import { useAll } from '../api/queries';
import { agentOptions } from '../app/names';
import { useViewer } from '../app/viewer';
import { Code } from '../ui/code';
import { Field, Select } from '../ui/fields';
import { Action, Form, type Values } from '../ui/form';
import { Card, Page } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Issued } from './agents/issue-token';

interface Result {
  readonly request: Body<'issueToken'>;
  readonly reply: Reply<'issueToken'>;
}

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

function curl(url: string, body: object, key?: string): string {
  const headers = [...(key ? [`Authorization: Bearer ${key}`] : []), 'Content-Type: application/json'];
  return [
    `curl ${quoted(url)}`,
    ...headers.map((header) => `-H ${quoted(header)}`),
    `-d ${quoted(JSON.stringify(body))}`,
  ].join(' \\\n  ');
}

function FirstToken({ onIssued }: { onIssued(result: Result): void }): ReactNode {
  const { can } = useViewer();
  const agents = useAll('listAgents', { query: { status: 'active', limit: 100 } });
  async function issue(form: Values): Promise<void> {
    const agent_id =
      form.optional('agent') ??
      (await api.call('createAgent', { body: { name: form.text('name') } })).agent_id;
    const request = { agent_id, scope: form.words('scope'), ttl: 3600 };
    onIssued({ request, reply: await api.call('issueToken', { body: request }) });
  }
  return (
    <Loaded query={agents}>
      {(active) =>
        active.length === 0 && !can('agents:write') ? (
          <Notice>Ask an admin to create an agent first.</Notice>
        ) : (
          <Form submit={active.length > 0 ? 'Issue a token' : 'Create agent and token'} onSubmit={issue}>
            <div className="pair">
              {active.length > 0 ? (
                <Select label="Agent" name="agent" options={agentOptions(active)} />
              ) : (
                <Field label="Agent name" name="name" defaultValue="my-first-agent" />
              )}
              <Field
                label="Scope"
                name="scope"
                defaultValue="orders.read"
                hint="What it may do, in words that you choose."
              />
            </div>
          </Form>
        )
      }
    </Loaded>
  );
}

function FromCode({ request }: Pick<Result, 'request'>): ReactNode {
  const { instance } = useViewer();
  const [key, setKey] = useState<string>();
  const create = async (): Promise<void> =>
    setKey(
      (await api.call('createAccountKey', { body: { name: 'Get started', scopes: ['tokens:issue'] } })).key,
    );
  if (!key)
    return (
      <div>
        <Action icon="key" run={create}>
          Create an API key
        </Action>
      </div>
    );
  return (
    <>
      <Code unwrapped label="command that issues a token">
        {curl(`${instance.public_url}/v1/tokens`, request, key)}
      </Code>
      <Notice tone="warn">
        The key in this command is shown only this once. It can issue tokens and nothing else.
      </Notice>
    </>
  );
}

export default function Start(): ReactNode {
  const { instance } = useViewer();
  const [result, setResult] = useState<Result>();
  const later = <p className="muted">Issue a token first.</p>;
  const check = result &&
    'token' in result.reply && { token: result.reply.token, required_scope: result.request.scope[0] };
  return (
    <Page title="Get started" note="Give an agent a short-lived token, and check it as your service would.">
      <div className="main-aside">
        <div className="stack">
          <Card title="1. Issue a token" note="It names one agent and what that agent may do, for an hour.">
            {result ? <Issued reply={result.reply} /> : <FirstToken onIssued={setResult} />}
          </Card>
          <Card title="2. Verify it" note="Your service asks this before it serves the agent.">
            {check ? (
              <Code unwrapped label="command that verifies the token">
                {curl(`${instance.public_url}/v1/tokens/verify`, check)}
              </Code>
            ) : (
              later
            )}
          </Card>
          <Card
            title="3. Issue tokens from your code"
            note="Whatever starts the agent does this with an API key."
          >
            {result ? <FromCode request={result.request} /> : later}
          </Card>
        </div>
        <div className="stack">
          <Card title="Then">
            <ul className="lines">
              <li>
                <Link to="/policies">Write a policy</Link>
                <p className="muted small">Deny a scope, throttle it, or have a person approve it.</p>
              </li>
              <li>
                <Link to="/agents">Set a budget</Link>
                <p className="muted small">
                  Keep provider keys in the vault, and cap what each agent spends.
                </p>
              </li>
              <li>
                <Link to="/audit">Read the audit log</Link>
                <p className="muted small">
                  Every token that is issued is there, with a proof that you can check.
                </p>
              </li>
            </ul>
          </Card>
        </div>
      </div>
    </Page>
  );
}
