// Mollie's v2 API, as far as we use it: payments, customers, mandates and subscriptions, with Idempotency-Key.
import { randomBytes } from 'node:crypto';
import { dispatch, faultPlan } from './faults.js';
import { sendJson, startProvider } from './provider.js';

const API_KEY = 'test_stand_in_key';
const KEY_LASTS_MS = 3_600_000;

const newId = (prefix) => `${prefix}_${randomBytes(6).toString('hex')}`;
const problem = (status, detail, field) => [status, { status, title: 'Error', detail, field, _links: {} }];
const missing = () => problem(404, 'No such resource');
const list = (name, items) => [
  200,
  { count: items.length, _embedded: { [name]: items.toReversed() }, _links: {} },
];
const badAmount = (amount) =>
  !/^\d+\.\d\d$/.test(amount?.value) ||
  typeof amount.value !== 'string' ||
  !['EUR', 'USD'].includes(amount.currency);

class Mollie {
  payments = [];
  customers = new Map();
  mandates = [];
  subscriptions = [];
  faults = faultPlan();
  #replies = new Map();

  constructor(clock) {
    this.clock = clock;
  }

  payment(id) {
    return this.payments.find((payment) => payment.id === id);
  }

  paymentsOf(workspaceId) {
    return this.payments.filter(({ metadata }) => metadata?.workspace_id === workspaceId);
  }

  subscriptionsOf(workspaceId) {
    return this.subscriptions.filter(({ metadata }) => metadata?.workspace_id === workspaceId);
  }

  /** What the customer or their bank does. A paid first payment gives a mandate. No webhook is sent. */
  finish(id, status = 'paid', { mandateStatus = 'valid' } = {}) {
    const payment = Object.assign(this.payment(id), { status, _links: {} });
    if (status === 'paid' && payment.sequenceType === 'first' && !payment.mandateId) {
      payment.mandateId = newId('mdt');
      this.mandates.push({ id: payment.mandateId, status: mandateStatus, customerId: payment.customerId });
    }
    return id;
  }

  /** Sets `amountRefunded` or `amountChargedBack`. The payment stays paid. */
  reverse(id, field, value) {
    const payment = this.payment(id);
    payment[field] = value && { currency: payment.amount.currency, value };
    return id;
  }

  /** Makes a subscription's next payment, which inherits its metadata. */
  renew({ id: subscriptionId, amount, customerId, webhookUrl, metadata }, status = 'paid') {
    return this.#addPayment({
      amount,
      metadata,
      customerId,
      webhookUrl,
      subscriptionId,
      sequenceType: 'recurring',
      status,
    }).id;
  }

  /** Sends the payment's webhook, and gives the status of the answer. */
  async notify(id) {
    const response = await fetch(this.payment(id).webhookUrl, {
      method: 'POST',
      body: new URLSearchParams({ id }),
    });
    await response.arrayBuffer();
    return response.status;
  }

  answer(request) {
    const { authorization, 'idempotency-key': key } = request.headers;
    if (authorization !== `Bearer ${API_KEY}`)
      return problem(401, 'Missing authentication, or failed to authenticate');
    const earlier = this.#replies.get(key);
    const content = `${request.path} ${request.bytes}`;
    if (earlier && this.clock.now() - earlier.at < KEY_LASTS_MS) {
      return earlier.content === content
        ? [...earlier.reply, { 'idempotent-replayed': 'true' }]
        : problem(400, 'The idempotency key was used with another request');
    }
    const reply = structuredClone(dispatch(this.#routes, request) ?? missing());
    if (key && request.method === 'POST') this.#replies.set(key, { content, reply, at: this.clock.now() });
    return reply;
  }

  #routes = [
    [/^POST \/v2\/payments$/, (body) => this.#createPayment(body)],
    [/^GET \/v2\/payments\/(\w+)$/, (_body, id) => (this.payment(id) ? [200, this.payment(id)] : missing())],
    [/^POST \/v2\/customers$/, (body) => this.#createCustomer(body)],
    [
      /^GET \/v2\/customers\/(\w+)$/,
      (_body, id) => (this.customers.has(id) ? [200, this.customers.get(id)] : problem(410, 'Gone')),
    ],
    [/^DELETE \/v2\/customers\/(\w+)$/, (_body, id) => this.#deleteCustomer(id)],
    [
      /^GET \/v2\/customers\/(\w+)\/(mandates|payments|subscriptions)$/,
      (_body, id, name) =>
        this.customers.has(id)
          ? list(
              name,
              this[name].filter(({ customerId }) => customerId === id),
            )
          : problem(410, 'Gone'),
    ],
    [/^POST \/v2\/customers\/(\w+)\/subscriptions$/, (body, id) => this.#createSubscription(id, body)],
    [
      /^GET \/v2\/customers\/\w+\/subscriptions\/(\w+)\/payments$/,
      (_body, id) =>
        list(
          'payments',
          this.payments.filter(({ subscriptionId }) => subscriptionId === id),
        ),
    ],
    [
      /^(GET|DELETE) \/v2\/customers\/(\w+)\/subscriptions\/(\w+)$/,
      (_body, ...parts) => this.#subscription(...parts),
    ],
  ];

  #addPayment(fields) {
    const createdAt = new Date(this.clock.now()).toISOString().replace(/\.\d+Z/, '+00:00');
    const payment = {
      resource: 'payment',
      id: newId('tr'),
      createdAt,
      metadata: null,
      _links: {},
      ...fields,
    };
    this.payments.push(payment);
    return payment;
  }

  #hasMandate(customerId, mandateId, statuses) {
    return this.mandates.some(
      (mandate) =>
        mandate.customerId === customerId &&
        mandate.id === (mandateId ?? mandate.id) &&
        statuses.includes(mandate.status),
    );
  }

  #createPayment(body) {
    const { amount, description, sequenceType = 'oneoff', customerId, mandateId, redirectUrl } = body;
    if (badAmount(amount)) return problem(422, 'The amount or its currency is not supported', 'amount');
    if (!description) return problem(422, 'The description is missing', 'description');
    if (sequenceType !== 'oneoff' && !this.customers.has(customerId))
      return problem(422, 'No such customer', 'customerId');
    if (sequenceType === 'recurring') {
      return this.#hasMandate(customerId, mandateId, ['valid'])
        ? [201, this.#addPayment({ ...body, status: 'pending' })]
        : problem(422, 'No suitable mandates found for customer', 'customerId');
    }
    if (!redirectUrl) return problem(422, 'The redirect URL is missing', 'redirectUrl');
    const payment = this.#addPayment({ ...body, status: 'open' });
    payment._links.checkout = { href: `https://pay.example.test/${payment.id}`, type: 'text/html' };
    return [201, payment];
  }

  #createCustomer(body) {
    const customer = { resource: 'customer', id: newId('cst'), ...body };
    this.customers.set(customer.id, customer);
    return [201, customer];
  }

  #deleteCustomer(id) {
    if (!this.customers.delete(id)) return problem(410, 'Gone');
    for (const mandate of this.mandates) if (mandate.customerId === id) mandate.status = 'invalid';
    for (const subscription of this.subscriptions)
      if (subscription.customerId === id) subscription.status = 'canceled';
    return [204];
  }

  #createSubscription(customerId, body) {
    if (badAmount(body.amount)) return problem(422, 'The amount or its currency is not supported', 'amount');
    if (!/^\d+ months?$/.test(body.interval)) return problem(422, 'The interval is invalid', 'interval');
    if (!this.#hasMandate(customerId, body.mandateId, ['valid', 'pending']))
      return problem(422, 'No suitable mandates found');
    const twin = (other) =>
      other.customerId === customerId && other.status === 'active' && other.description === body.description;
    if (this.subscriptions.some(twin)) return problem(422, 'The description must be unique', 'description');
    const subscription = {
      resource: 'subscription',
      id: newId('sub'),
      customerId,
      status: 'active',
      ...body,
    };
    this.subscriptions.push(subscription);
    return [201, subscription];
  }

  #subscription(method, customerId, id) {
    const subscription = this.subscriptions.find((each) => each.id === id && each.customerId === customerId);
    if (!subscription) return missing();
    if (method === 'GET') return [200, subscription];
    if (subscription.status === 'canceled') return problem(422, 'The subscription has been cancelled');
    return [200, Object.assign(subscription, { status: 'canceled' })];
  }
}

export async function startMollie(clock = Date) {
  const mollie = new Mollie(clock);
  const server = await startProvider((request, response) => {
    const fault = mollie.faults.take(request);
    if (fault === 'hang') return;
    const [status, body, headers] =
      typeof fault === 'number'
        ? [...problem(fault, 'Try later'), fault === 429 && { 'retry-after': '7' }]
        : mollie.answer(request);
    if (fault !== 'lose')
      sendJson(response, status, body, { 'content-type': 'application/hal+json', ...headers });
  });
  const config = { payments: { mollie: { baseUrl: `${server.url}/v2`, apiKeyEnv: 'MOLLIE_API_KEY' } } };
  return Object.assign(mollie, server, { config, env: { MOLLIE_API_KEY: API_KEY } });
}
