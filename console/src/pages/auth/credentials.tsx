import type { ReactNode } from 'react';
import { guest, pageUrl } from '../../api/client';
import { useApi } from '../../api/queries';
import { Field } from '../../ui/fields';
import { Action } from '../../ui/form';

export const PROVIDER_NAMES = { google: 'Google', github: 'GitHub' };

export function EmailField({ initial }: { initial?: string }): ReactNode {
  return <Field label="Email" name="email" type="email" autoComplete="username" defaultValue={initial} />;
}

export function PasswordField({
  label = 'Password',
  name = 'password',
  hint,
}: {
  label?: string;
  name?: string;
  hint?: string;
}): ReactNode {
  return <Field label={label} name={name} hint={hint} type="password" autoComplete="current-password" />;
}

export function NewPasswordField({
  label = 'Password',
  hint = 'At least 8 characters.',
}: {
  label?: string;
  hint?: string;
}): ReactNode {
  return (
    <Field
      label={label}
      hint={hint}
      name="password"
      type="password"
      autoComplete="new-password"
      minLength={8}
      maxLength={256}
    />
  );
}

async function leaveFor(provider: string): Promise<void> {
  const query = { redirect_url: pageUrl(`sign-in/${provider}`) };
  location.assign(
    (await guest.call('startProviderSignIn', { params: { provider }, query })).authorization_url,
  );
}

export function ProviderButtons(): ReactNode {
  return useApi('getInstance', {}).data?.sign_in_providers.map((provider) => (
    <Action key={provider} run={() => leaveFor(provider)}>
      Continue with {PROVIDER_NAMES[provider]}
    </Action>
  ));
}
