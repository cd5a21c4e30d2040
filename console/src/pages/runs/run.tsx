import type { ReactNode } from 'react';
import { Link, useNavigate, useParams } from 'react-router';
import { api, type Reply } from '../../api/client';
import { useApi } from '../../api/queries';
import { AgentLink } from '../../app/names';
import { useViewer } from '../../app/viewer';
import { Confirm } from '../../ui/dialog';
import { Facts, Status, Time } from '../../ui/display';
import { count, shortId } from '../../ui/format';
import { Card, Page } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { RunTable } from './runs';
import { Timeline } from './timeline';

type Run = Reply<'getResponse'>;

const POLL_MS = 1000;

function Controls({ run }: { run: Run }): ReactNode {
  const navigate = useNavigate();
  const params = { response_id: run.id };
  if (run.status === 'in_progress') {
    return (
      <Confirm
        label="Stop run"
        title="Stop this run?"
        warning="Its sub-agents stop too. What it has used so far is charged."
        onSubmit={() => api.call('cancelResponse', { params })}
      />
    );
  }
  const remove = (): Promise<unknown> => api.call('deleteResponse', { params }).then(() => navigate('/runs'));
  return (
    <Confirm
      label="Delete run"
      title="Delete this run?"
      warning="Its input and output can no longer be read. Its charge stays."
      done="Run deleted"
      onSubmit={remove}
    />
  );
}

function Details({ run }: { run: Run }): ReactNode {
  const { money } = useViewer();
  const { usage } = run;
  const link = (id: string | null): ReactNode => id && <Link to={`/runs/${id}`}>{shortId(id)}</Link>;
  return (
    <Card title="Details">
      <Facts
        of={{
          Model: run.model,
          Preset: run.preset,
          Agent: run.agent_id && <AgentLink id={run.agent_id} />,
          Started: <Time at={run.created_at} exact />,
          Ended: run.completed_at && <Time at={run.completed_at} exact />,
          Tokens: usage && `${count(usage.input_tokens)} in, ${count(usage.output_tokens)} out`,
          Cost: usage && `${usage.estimated ? 'About ' : ''}${money(usage.cost)}`,
          'Parent run': link(run.parent_response_id),
          Follows: link(run.previous_response_id),
          ID: <code>{run.id}</code>,
        }}
      />
      {run.instructions && (
        <details>
          <summary>Instructions</summary>
          <p className="prose">{run.instructions}</p>
        </details>
      )}
    </Card>
  );
}

/** The start of its input. Only lists have that, so it is looked up among the run's siblings or the newest runs. */
function Asked({ run: { id, parent_response_id: parent } }: { run: Run }): ReactNode {
  const newest = useApi('listResponses', { query: { limit: 100 } }, { enabled: !parent });
  const siblings = useApi(
    'listResponseChildren',
    { params: { response_id: parent ?? '' } },
    { enabled: !!parent },
  );
  return (parent ? siblings : newest).data?.data.find((each) => each.id === id)?.input_preview;
}

function Progress({ run }: { run: Run }): ReactNode {
  const params = { response_id: run.id };
  const events = useApi(
    'listResponseEvents',
    { params },
    { everyMs: (list) => (list?.data.at(-1)?.response?.completed_at ? false : POLL_MS) },
  );
  const children = useApi(
    'listResponseChildren',
    { params },
    {
      everyMs: (list) =>
        [run, ...(list?.data ?? [])].some(({ status }) => status === 'in_progress') ? POLL_MS : false,
    },
  );
  return (
    <>
      <div className="main-aside">
        <Card title="Timeline">
          <Loaded query={events}>{({ data }) => <Timeline events={data} />}</Loaded>
        </Card>
        <div>
          <Details run={run} />
        </div>
      </div>
      <Card title="Sub-agents">
        <Loaded query={children}>
          {({ data }) => <RunTable rows={data} empty={<p className="muted">This run started none.</p>} />}
        </Loaded>
      </Card>
    </>
  );
}

export default function RunPage(): ReactNode {
  const { id = '' } = useParams();
  const { can } = useViewer();
  const query = useApi(
    'getResponse',
    { params: { response_id: id } },
    { everyMs: (run) => run?.status === 'in_progress' && POLL_MS },
  );
  const run = query.data;
  return (
    <Page
      title={`Run ${shortId(id)}`}
      back={['/runs', 'Runs']}
      note={run && <Asked run={run} />}
      badge={run && <Status of={run.status} />}
      actions={run && can('responses:cancel') && <Controls run={run} />}
    >
      <Loaded query={query}>{(loaded) => <Progress run={loaded} />}</Loaded>
    </Page>
  );
}
