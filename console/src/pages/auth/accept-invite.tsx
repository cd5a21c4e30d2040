import type { ReactNode } from 'react';
import { Link, useLocation, useNavigate } from 'react-router';
import { api, guest, seat, setSession, signOut, switchTo } from '../../api/client';
import { useApi } from '../../api/queries';
import { Field } from '../../ui/fields';
import { Action, Form, type Values } from '../../ui/form';
import { Gate } from '../../ui/layout';
import { useStore } from '../../ui/store';
import { PasswordField, ProviderButtons } from './credentials';
import { useLinkToken } from './link';

async function joinSignedIn(token: string): Promise<void> {
  await switchTo((await api.call('acceptInvitation', { body: { invitation_token: token } })).workspace_id);
}

async function joinWithPassword(token: string, form: Values): Promise<void> {
  const password = form.exact('password');
  const { user, tenant, refreshToken } = await guest.call('acceptTeamInvite', {
    body: { token, password, name: form.optional('name') },
  });
  await guest.call('logout', { body: { refreshToken } });
  const { access_token } = await guest.call('signIn', { body: { email: user.email ?? '', password } });
  setSession(
    await guest.as(access_token).call('switchWorkspace', { params: { workspace_id: tenant?.id ?? '' } }),
  );
}

export default function AcceptInvite(): ReactNode {
  const token = useLinkToken();
  const { pathname, search } = useLocation();
  const navigate = useNavigate();
  const signedIn = !!useStore(seat);
  const profile = useApi('getProfile', {}, { enabled: signedIn }).data;
  async function join(form: Values): Promise<void> {
    await (signedIn ? joinSignedIn(token) : joinWithPassword(token, form));
    navigate('/', { replace: true });
  }
  const footer = !signedIn && (
    <>
      Or{' '}
      <Link to="/sign-in" state={pathname + search}>
        sign in first
      </Link>
    </>
  );
  return (
    <Gate
      title="Join a workspace"
      note="You have been invited to work with a team on Keyledger."
      footer={footer}
    >
      <Form
        submit="Accept invitation"
        onSubmit={join}
        buttons={signedIn && <Action run={signOut}>Use another account</Action>}
      >
        {signedIn ? (
          <p>
            You are signed in as <strong>{profile?.email}</strong>.
          </p>
        ) : (
          <>
            <Field label="Your name" name="name" autoComplete="name" optional />
            <PasswordField hint="Your own if you have an account. Otherwise choose one of at least 8 characters." />
          </>
        )}
      </Form>
      {!signedIn && <ProviderButtons wanted={pathname + search} />}
    </Gate>
  );
}
