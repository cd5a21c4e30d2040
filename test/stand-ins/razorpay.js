// Razorpay's v1 API, as far as we use it: plans, subscriptions and signed webhooks.
import { createHmac, randomBytes } from 'node:crypto';
import { dispatch, faultPlan } from './faults.js';
import { sendJson, startProvider } from './provider.js';

const env = { RZP_ID: 'rzp_test_stand_in', RZP_SECRET: 'stand-in-secret', RZP_HOOK: 'stand-in-hook' };
const AUTHORIZATION = `Basic ${Buffer.from(`${env.RZP_ID}:${env.RZP_SECRET}`).toString('base64')}`;

const newId = (prefix) => `${prefix}_${randomBytes(7).toString('hex')}`;
const problem = (status, description, field) => [
  status,
  { error: { code: 'BAD_REQUEST_ERROR', description, field } },
];
const missing = () => problem(400, 'The id provided does not exist');

class Razorpay {
  plans = new Map();
  subscriptions = new Map();
  faults = faultPlan();

  constructor(clock) {
    this.clock = clock;
  }

  /** The body of a webhook, as of now. */
  event(event, entities) {
    const payload = Object.fromEntries(Object.entries(entities).map(([name, entity]) => [name, { entity }]));
    const created_at = this.#seconds();
    // Indented, so that a signature checked over re-serialised JSON fails.
    return JSON.stringify(
      { entity: 'event', account_id: 'acc_1', event, contains: Object.keys(payload), payload, created_at },
      null,
      1,
    );
  }

  /** Changes a subscription's status, and gives the webhook that tells of it. */
  become(id, status) {
    return this.event(`subscription.${status}`, {
      subscription: Object.assign(this.subscriptions.get(id), { status }),
    });
  }

  /** Begins the next period, which is `active` before it is charged. Gives the webhook of a trial's end. */
  begin(id) {
    const subscription = this.subscriptions.get(id);
    const { period } = this.plans.get(subscription.plan_id);
    subscription.current_start = subscription.current_end ?? this.#seconds();
    const end = new Date(subscription.current_start * 1000);
    subscription.current_end = end.setUTCMonth(end.getUTCMonth() + (period === 'yearly' ? 12 : 1)) / 1000;
    Object.assign(subscription, { status: 'active', remaining_count: subscription.remaining_count - 1 });
    return this.event('subscription.activated', { subscription });
  }

  /** Charges the period that is unpaid, or else the next. Gives the payment and the webhooks. */
  charge(id, { fails = false } = {}) {
    const subscription = this.subscriptions.get(id);
    const { item } = this.plans.get(subscription.plan_id);
    if (subscription.paid_count + subscription.remaining_count === subscription.total_count) this.begin(id);
    if (fails) return { pending: this.become(id, 'pending') };
    Object.assign(subscription, { status: 'active', paid_count: subscription.paid_count + 1 });
    const payment = {
      id: newId('pay'),
      entity: 'payment',
      amount: item.amount,
      currency: item.currency,
      status: 'captured',
      amount_refunded: 0,
    };
    return {
      payment,
      activated: this.event('subscription.activated', { subscription }),
      charged: this.event('subscription.charged', { subscription, payment }),
    };
  }

  send(server, body, secret = env.RZP_HOOK) {
    const signature = createHmac('sha256', secret).update(body).digest('hex');
    return server.api.post('/billing/webhook', body, {
      'x-razorpay-signature': signature,
      'x-razorpay-event-id': newId('evt'),
    });
  }

  answer(request) {
    if (request.headers.authorization !== AUTHORIZATION) return problem(401, 'Authentication failed');
    return dispatch(this.#routes, request) ?? problem(400, 'The requested URL was not found on the server');
  }

  #routes = [
    [/^POST \/v1\/plans$/, (body) => this.#createPlan(body)],
    [/^POST \/v1\/subscriptions$/, (body) => this.#createSubscription(body)],
    [
      /^GET \/v1\/subscriptions\/(\w+)$/,
      (_body, id) => (this.subscriptions.has(id) ? [200, this.subscriptions.get(id)] : missing()),
    ],
    [/^POST \/v1\/subscriptions\/(\w+)\/cancel$/, (_body, id) => this.#cancel(this.subscriptions.get(id))],
  ];

  #seconds() {
    return Math.floor(this.clock.now() / 1000);
  }

  #createPlan(body) {
    if (!['monthly', 'yearly'].includes(body.period) || !body.interval)
      return problem(400, 'Invalid period', 'period');
    if (!Number.isInteger(body.item?.amount) || body.item.amount < 100)
      return problem(400, 'The amount must be at least 100', 'amount');
    const plan = { id: newId('plan'), entity: 'plan', ...body };
    this.plans.set(plan.id, plan);
    return [200, plan];
  }

  #createSubscription(body) {
    if (!this.plans.has(body.plan_id)) return missing();
    if (!body.total_count) return problem(400, 'The total count field is required', 'total_count');
    if (body.start_at < this.#seconds())
      return problem(400, 'start_at cannot be lesser than the current time', 'start_at');
    const unstarted = { status: 'created', current_start: null, current_end: null, paid_count: 0 };
    const subscription = { id: newId('sub'), entity: 'subscription', notes: [], ...unstarted, ...body };
    subscription.remaining_count = body.total_count;
    subscription.short_url = `${this.url}/pay/${subscription.id}`;
    this.subscriptions.set(subscription.id, subscription);
    return [200, subscription];
  }

  #cancel(subscription) {
    if (!subscription) return missing();
    if (['cancelled', 'completed', 'expired'].includes(subscription.status))
      return problem(400, `Subscription is not cancellable in ${subscription.status} status`);
    return [200, Object.assign(subscription, { status: 'cancelled' })];
  }
}

export async function startRazorpay(clock = Date) {
  const razorpay = new Razorpay(clock);
  const server = await startProvider((request, response) => {
    const fault = razorpay.faults.take(request);
    if (fault === 'hang') return;
    const [status, body] = typeof fault === 'number' ? problem(fault, 'Try later') : razorpay.answer(request);
    if (fault !== 'lose') sendJson(response, status, body);
  });
  const names = { keyIdEnv: 'RZP_ID', keySecretEnv: 'RZP_SECRET', webhookSecretEnv: 'RZP_HOOK' };
  return Object.assign(razorpay, server, {
    env,
    config: { payments: { razorpay: { baseUrl: `${server.url}/v1`, ...names } } },
  });
}
