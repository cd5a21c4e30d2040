import { useViewer } from '../../app/viewer';

/** A payment is confirmed by the provider's webhook, which may come after the person is back. */
export const AWAITING_PAYMENT = { everyMs: 5000 };

export function useCanPay(): boolean {
  const { can, instance } = useViewer();
  return can('billing:write') && instance.payment_providers.includes('mollie');
}

/** Goes to the provider's own page, which sends the person back to this one. */
export async function checkOut(
  open: (redirectUrl: string) => Promise<{ checkoutUrl: string }>,
): Promise<void> {
  location.assign((await open(location.href)).checkoutUrl);
}
