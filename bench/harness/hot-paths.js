// Verify, issue, debit and proxy on one instance, for the scenarios that repeat them under other conditions.
import { ok } from '../../test/support/client.js';
import { APP_ID, newLicense } from '../../test/support/credits.js';
import { messages, proxyOptions } from '../../test/support/proxy.js';
import { proxyAgent } from '../../test/support/vault.js';
import { quick } from './measure.js';
import { issueTarget, issueTokens, tokenWorkspace, verifyTarget } from './tokens.js';

export const USAGE = { appId: APP_ID, modelId: 'small', inputTokens: 1000, outputTokens: 100 };

export const hotPathOptions = (provider) =>
  proxyOptions(provider.url, { plans: { free: { monthlyCredit: '1000000' } } });

/** A workspace with all that the four need. */
export async function hotPathWorkspace(server) {
  const account = await tokenWorkspace(server);
  const { license } = await newLicense(server, account);
  return { ...account, license, proxy: await proxyAgent(account, { budgetCentsMonthly: 100_000_000 }) };
}

/** By name. `workspace` may have been made by an earlier process on the same stores. */
export async function hotPathTargets(server, workspace) {
  const account = { ...workspace, api: server.as(workspace.key) };
  const issuing = issueTarget(server, account);
  const post = (path, bearer, body) => [{ path, headers: { authorization: `Bearer ${bearer}` }, body }];
  const catchUp = () => ok(account.api.get('/v1/audit?limit=1'));
  const call = { model: 'small', messages, max_tokens: 100 };
  return {
    Verify: verifyTarget(server, await issueTokens(account, quick ? 200 : 2000)),
    Issue: issuing,
    Debit: {
      server,
      requests: post('/api/usage/report', account.license, USAGE),
      contains: '"ok":true',
      catchUp,
    },
    Proxy: {
      server,
      requests: post('/proxy/openai/v1/chat/completions', account.proxy.key, call),
      contains: 'Hello there',
      catchUp,
    },
  };
}
