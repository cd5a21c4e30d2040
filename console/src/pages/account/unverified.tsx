import type { ReactNode } from 'react';
import { api } from '../../api/client';
import { useApi } from '../../api/queries';
import { Action } from '../../ui/form';
import { Notice } from '../../ui/states';

export function Unverified(): ReactNode {
  const profile = useApi('getProfile', {}).data;
  if (!profile || profile.email_verified) return null;
  const resend = (
    <Action compact done="Link sent" run={() => api.call('resendVerification')}>
      Send a link
    </Action>
  );
  return (
    <Notice tone="warn" action={resend}>
      Verify {profile.email}. Until you do, a password reset also ends your keys, and clears the members and
      tokens of workspaces that you founded.
    </Notice>
  );
}
