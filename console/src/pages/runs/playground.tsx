import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Link } from 'react-router';
import { api, type Body, type Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { agentOptions, useAgents } from '../../app/names';
import { useViewer } from '../../app/viewer';
import { Status } from '../../ui/display';
import { Check, Select, TextArea } from '../../ui/fields';
import { Action, Form, type Values } from '../../ui/form';
import { count } from '../../ui/format';
import { Card, Page } from '../../ui/layout';
import { Empty, Loaded, Notice } from '../../ui/states';
import type { RunEvent } from './timeline';

const PRESET = 'preset ';

interface Answer {
  readonly text: string;
  readonly run?: Reply<'getResponse'>;
}

function requestIn(form: Values, previous: string | undefined): Body<'createResponse'> {
  const choice = form.text('model');
  return {
    ...(choice.startsWith(PRESET) ? { preset: choice.slice(PRESET.length) } : { model: choice }),
    input: form.text('input'),
    instructions: form.optional('instructions'),
    agent_id: form.optional('agent'),
    previous_response_id: form.checked('follow') ? previous : undefined,
    stream: true,
  };
}

function Output({ answer: { text, run } }: { answer: Answer }): ReactNode {
  const { money } = useViewer();
  return (
    <>
      <p className="prose" role="log" aria-label="Output text" aria-busy={run?.status === 'in_progress'}>
        {text}
      </p>
      {run?.error && <Notice tone="bad">{run.error.message}</Notice>}
      {run && (
        <div className="row spread">
          <span className="row">
            <Status of={run.status} />
            {run.usage && (
              <span className="muted small">
                {count(run.usage.total_tokens)} tokens · {money(run.usage.cost)}
              </span>
            )}
          </span>
          <Link to={`/runs/${run.id}`}>Open the run</Link>
        </div>
      )}
    </>
  );
}

function ModelFields({ models }: { models: Reply<'listModels'>['data'] }): ReactNode {
  const agents = agentOptions(useAgents().filter(({ status }) => status === 'active'));
  const presets = useApi('listPresets', {}).data?.data ?? [];
  const options = [
    ...models
      .toSorted((a, b) => Number(b.managed) - Number(a.managed))
      .map(({ id, managed }) => [id, managed ? id : `${id} (needs an agent’s key)`] as const),
    ...presets.map(({ preset }) => [PRESET + preset, `Preset: ${preset}`] as const),
  ];
  return (
    <div className="pair">
      <Select label="Model" name="model" options={options} />
      <Select label="Run as" name="agent" optional="filter" options={[['', 'The workspace'], ...agents]} />
    </div>
  );
}

export default function Playground(): ReactNode {
  const models = useApi('listModels', {});
  const [answer, setAnswer] = useState<Answer>();
  const connection = useRef<AbortController>(undefined);
  useEffect(() => () => connection.current?.abort(), []);

  async function start(form: Values): Promise<void> {
    connection.current = new AbortController();
    const body = requestIn(form, answer?.run?.id);
    let latest: Answer = { text: '' };
    for await (const { data } of api.events('createResponse', { body, signal: connection.current.signal })) {
      const { type, delta, response }: RunEvent = JSON.parse(data);
      latest = {
        text: type === 'response.output_text.delta' ? latest.text + delta : latest.text,
        run: response ?? latest.run,
      };
      setAnswer(latest);
    }
    if (latest.run?.status === 'in_progress')
      throw new Error('The stream ended early. Open the run to see how it went.');
  }
  const running = answer?.run?.status === 'in_progress' && answer.run.id;
  const stop = running && (
    <Action run={() => api.call('cancelResponse', { params: { response_id: running } })}>Stop</Action>
  );
  return (
    <Page title="Playground" note="Runs here are real: they are metered, charged and kept.">
      <div className="columns">
        <Card title="Request">
          <Loaded query={models}>
            {({ data }) => (
              <Form submit="Run" onSubmit={start} buttons={stop}>
                <ModelFields models={data} />
                <TextArea label="Instructions" name="instructions" optional rows={2} />
                <TextArea label="Input" name="input" rows={7} />
                {answer?.run && <Check label="Continue from the last answer" name="follow" />}
              </Form>
            )}
          </Loaded>
        </Card>
        <Card title="Output">
          {answer ? (
            <Output answer={answer} />
          ) : (
            <Empty icon="play" title="Nothing has run yet">
              The answer streams in here.
            </Empty>
          )}
        </Card>
      </div>
    </Page>
  );
}
