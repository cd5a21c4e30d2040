// Examples, for the operator's own to be laid over.

const EURO_COUNTRIES = 'AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK'.split(' ');

export const BUILT_IN_REGIONS = {
  US: { currency: 'USD', countries: ['US'] },
  EU: { currency: 'EUR', countries: EURO_COUNTRIES },
  IN: { currency: 'INR', countries: ['IN'] },
};

/** A year costs ten months. */
function prices(euros: number, dollars: number, rupees: number): object {
  const cycles = (monthly: number): object => ({ monthly, annual: 10 * monthly });
  return { EU: cycles(euros), US: cycles(dollars), IN: cycles(rupees) };
}

export const BUILT_IN_PLANS = {
  free: { name: 'Free', monthlyCredit: '1.00', deviceLimit: 3 },
  starter: {
    name: 'Starter',
    monthlyCredit: '15.00',
    deviceLimit: 10,
    trialDays: 14,
    prices: prices(19, 22, 1899),
  },
  pro: { name: 'Pro', monthlyCredit: '45.00', deviceLimit: 50, trialDays: 14, prices: prices(49, 56, 4899) },
  agency: {
    name: 'Agency',
    monthlyCredit: '190.00',
    deviceLimit: 250,
    trialDays: 14,
    prices: prices(199, 229, 19_899),
  },
};
