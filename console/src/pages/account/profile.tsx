import type { ReactNode } from 'react';
import { api } from '../../api/client';
import { useApi } from '../../api/queries';
import { chooseTheme, theme } from '../../app/theme';
import { Segments } from '../../ui/button';
import { FormDialog } from '../../ui/dialog';
import { Field } from '../../ui/fields';
import { Form, type Values } from '../../ui/form';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { useStore } from '../../ui/store';
import { NewPasswordField, PasswordField } from '../auth/credentials';
import { Unverified } from './unverified';

const THEMES = [
  ['system', 'System'],
  ['light', 'Light'],
  ['dark', 'Dark'],
] as const;

function Password({ exists }: { exists: boolean }): ReactNode {
  const change = (form: Values): Promise<unknown> =>
    api.call('setPassword', {
      body: {
        current_password: exists ? form.exact('current') : undefined,
        new_password: form.exact('password'),
      },
    });
  return (
    <FormDialog
      label={exists ? 'Change password' : 'Set a password'}
      submit="Save"
      done="Password saved"
      onSubmit={change}
    >
      {exists && <PasswordField label="Current password" name="current" />}
      <NewPasswordField
        label="New password"
        hint="8 to 32 letters, digits and common symbols, with no spaces."
      />
    </FormDialog>
  );
}

export function Profile(): ReactNode {
  const chosen = useStore(theme);
  return (
    <Loaded query={useApi('getProfile', {})}>
      {(profile) => (
        <>
          <Unverified />
          <div className="main-aside">
            <Card title="Profile">
              <Form
                submit="Save"
                done="Profile saved"
                onSubmit={(form) => api.call('updateProfile', { body: { display_name: form.text('name') } })}
              >
                <Field label="Name" name="name" autoComplete="name" defaultValue={profile.display_name} />
                <Field label="Email" readOnly value={profile.email ?? ''} />
              </Form>
            </Card>
            <div className="stack">
              <Card title="Password" note="Changing it ends your other sign-ins.">
                <div>
                  <Password exists={profile.has_password} />
                </div>
              </Card>
              <Card title="Appearance">
                <div>
                  <Segments label="Theme" options={THEMES} value={chosen} onChange={chooseTheme} />
                </div>
              </Card>
            </div>
          </div>
        </>
      )}
    </Loaded>
  );
}
