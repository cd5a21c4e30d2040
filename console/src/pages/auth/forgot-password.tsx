import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { guest } from '../../api/client';
import { Form, type Values } from '../../ui/form';
import { Gate } from '../../ui/layout';
import { Notice } from '../../ui/states';
import { EmailField } from './credentials';

export default function ForgotPassword(): ReactNode {
  const [sentTo, setSentTo] = useState<string>();
  async function ask(form: Values): Promise<void> {
    await guest.call('forgotPassword', { body: { email: form.text('email') } });
    setSentTo(form.text('email'));
  }
  return (
    <Gate title="Reset your password" footer={<Link to="/sign-in">Back to sign in</Link>}>
      {sentTo ? (
        <Notice tone="good">If {sentTo} has an account, a link is on its way. It works for an hour.</Notice>
      ) : (
        <Form submit="Send me a link" onSubmit={ask}>
          <EmailField />
        </Form>
      )}
    </Gate>
  );
}
