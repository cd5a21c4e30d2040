import type { ReactNode } from 'react';
import { api, setSession } from '../../api/client';
import { download } from '../../api/download';
import { useAll, useApi } from '../../api/queries';
import { useViewer } from '../../app/viewer';
import { Confirm } from '../../ui/dialog';
import { Field } from '../../ui/fields';
import { Action, type Values } from '../../ui/form';
import { Card } from '../../ui/layout';
import { Loaded, Notice } from '../../ui/states';
import { PasswordField } from '../auth/credentials';

function Erase({ hasPassword }: { hasPassword: boolean }): ReactNode {
  const { isOwner } = useViewer();
  const owned =
    useAll('listWorkspaces', { query: { limit: 100 } }).data?.filter(({ role }) => role === 'owner') ?? [];
  async function erase(form: Values): Promise<void> {
    // Only an owner's route takes workspaces with it. The other refuses while one would be left without an owner.
    await api.call(isOwner ? 'eraseAccount' : 'eraseSelf', {
      body: { password: hasPassword ? form.exact('password') : undefined },
    });
    setSession(null);
  }
  return (
    <Confirm
      label="Erase my account"
      title="Erase your account?"
      warning="Your personal data becomes unreadable for ever, and your keys stop working."
      done="Your account has been erased"
      onSubmit={erase}
    >
      {isOwner && (
        <Notice tone="warn">
          Each of these is erased too, unless it has another owner: {owned.map(({ name }) => name).join(', ')}
          .
        </Notice>
      )}
      {hasPassword && <PasswordField />}
      <Field label="Type ERASE to confirm" name="confirmation" pattern="ERASE" />
    </Confirm>
  );
}

export function Privacy(): ReactNode {
  const { isOwner } = useViewer();
  return (
    <div className="columns">
      <Card title="Export">
        <p className="muted">
          One JSON file with everything held about you
          {isOwner && ', and this workspace’s members and whole audit log'}.
        </p>
        <div>
          <Action icon="download" run={() => download('keyledger-account.json', api.send('exportAccount'))}>
            Download my data
          </Action>
        </div>
      </Card>
      <Card title="Erase">
        <p className="muted">
          Destroys the key that your data is encrypted with. Audit logs still verify, but no longer name you.
        </p>
        <div>
          <Loaded query={useApi('getProfile', {})}>
            {({ has_password }) => <Erase hasPassword={has_password} />}
          </Loaded>
        </div>
      </Card>
    </div>
  );
}
