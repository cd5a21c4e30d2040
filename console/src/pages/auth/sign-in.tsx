import type { ReactNode } from 'react';
import { Link, Navigate, useLocation } from 'react-router';
import { seat, signIn } from '../../api/client';
import { useApi } from '../../api/queries';
import { Form } from '../../ui/form';
import { Gate } from '../../ui/layout';
import { useStore } from '../../ui/store';
import { EmailField, PasswordField, ProviderButtons } from './credentials';

export default function SignIn(): ReactNode {
  // The page that they wanted comes in the history's state, which no link can set.
  const given: unknown = useLocation().state;
  const wanted = typeof given === 'string' ? given : '/';
  const open = useApi('getInstance', {}).data?.signup_open;
  if (useStore(seat)) return <Navigate to={wanted} replace />;
  return (
    <Gate
      title="Sign in"
      note="Identity, permissions and spending for your agents."
      footer={
        open && (
          <>
            New here? <Link to="/sign-up">Create an account</Link>
          </>
        )
      }
    >
      <Form submit="Sign in" onSubmit={(form) => signIn(form.text('email'), form.exact('password'))}>
        <EmailField />
        <PasswordField />
      </Form>
      <ProviderButtons wanted={wanted} />
      <Link to="/forgot-password">Forgot your password?</Link>
    </Gate>
  );
}
