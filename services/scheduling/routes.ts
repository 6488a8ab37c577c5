// Which adapter a run uses, and whether its provider account must wait.

import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { ProviderWait } from '../../core/contracts/alerts.ts';
import { maybeGatewayOf } from '../../core/contracts/gateway.ts';
import type { JsonObject } from '../../core/json.ts';
import { asJsonObject } from '../../core/json.ts';
import { keysAmong } from '../../core/masking.ts';
import type { Policy } from '../../core/policy.ts';
import { policyOf } from '../../core/policy.ts';
import type { Agent, WaitCause } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import type { BeforeClaim } from '../records/runs/claim.ts';

type Routed = Pick<Agent, 'companyId' | 'adapterType' | 'adapterConfig' | 'runtimeConfig'>;
type Secrets = BeforeClaim['secrets'];

/** The keys of the waits that hold a route. `model` is for a limit that applies to one model alone. */
export type WaitKeys = Record<WaitCause | 'model', string>;

export interface Route {
  adapterType: string;
  adapterConfig: JsonObject;
  account: string;
  waitKeys: WaitKeys;
  /** The waits whose time is over. This run goes first, to test whether their cause is gone. */
  probedKeys?: string[];
  /** Set while the route must wait. */
  wait?: { cause: WaitCause; message: string; until?: Date };
}

const WAIT_MESSAGES: Record<WaitCause, string> = {
  quota: "The provider's usage limit was reached.",
  outage: 'The provider is not answering.',
  login: "The provider refused the agent's login. Correct its key or its login.",
};

/** Besides its keys, these variables decide which login a CLI uses. */
const LOGIN_VARIABLES = ['HOME', 'CLAUDE_CONFIG_DIR', 'CODEX_HOME'];

/**
 * The agent's usual route, and its fallback. A fallback of another adapter type shares an account with the company's
 * agents of that type. A fallback of the same type must have another login, so it gets its own account.
 */
export function routesOf(
  services: Change['services'],
  agent: Routed,
  policy: Policy,
  secrets: Secrets,
): [Route, Route?] {
  const { companyId } = agent;
  const gateway = maybeGatewayOf(agent);
  function routeOf(
    {
      adapterType,
      adapterConfig: stored,
    }: Pick<Routed, 'adapterType' | 'adapterConfig'> | NonNullable<Policy['fallback']>,
    account: string,
  ): Route {
    const adapterConfig = asJsonObject(stored);
    const usedIds =
      secrets.length > 0 ? services.adapters.review(adapterType, adapterConfig, secrets).usedSecretIds : [];
    const credentials = [
      ...keysAmong(adapterConfig, {}).sort(),
      ...usedIds.toSorted(),
      ...(gateway ? [gateway.apiKey, gateway.baseUrl] : []),
      ...LOGIN_VARIABLES.map((name) => asJsonObject(adapterConfig.env)[name]),
    ];
    const login = createHash('sha256')
      .update(JSON.stringify([companyId, adapterType, policy.pool, credentials]))
      .digest('hex');
    const model = `${account}#model:${modelFamilyOf(adapterConfig.model)}`;
    const waitKeys = {
      quota: account,
      model,
      outage: `${account}#outage`,
      login: `${account}#login:${login.slice(0, 12)}`,
    };
    return { adapterType, adapterConfig, account, waitKeys };
  }
  const usual = routeOf(agent, policy.account ?? `${companyId}/${typeOf(agent)}`);
  const { fallback } = policy;
  if (!fallback) return [usual];
  const isSameType = typeOf(fallback) === typeOf(agent);
  return [usual, routeOf(fallback, isSameType ? `${usual.account}/fallback` : `${companyId}/${typeOf(fallback)}`)];
}

/** The `acp` adapter runs many programs, and each has providers of its own. */
function typeOf({ adapterType, adapterConfig }: { adapterType: string; adapterConfig?: unknown }): string {
  if (adapterType !== 'acp') return adapterType;
  const { preset, command } = asJsonObject(adapterConfig);
  return `acp/${basename(String(preset || command).trim()).toLowerCase()}`;
}

/** Claude's limits cover a family, under any of its names. Agents that set no model share the default one. */
function modelFamilyOf(model: unknown): string {
  const name = typeof model === 'string' && model.trim() ? model.trim().toLowerCase() : 'default';
  return /opus|sonnet|haiku/.exec(name)?.[0] ?? name;
}

export async function chooseRoute(change: Change, [usual, other]: [Route, Route?]): Promise<Route> {
  const route = await withWaits(change, usual);
  if (!route.wait || !other) return route;
  const fallback = await withWaits(change, other);
  const isSooner = (fallback.wait?.until?.getTime() ?? 0) < (route.wait.until?.getTime() ?? 0);
  return !fallback.wait || isSooner ? fallback : route;
}

async function withWaits(change: Change, route: Route): Promise<Route> {
  const { db, now } = change;
  const where = { account: { in: Object.values(route.waitKeys) } };
  if (!(await db.accountWait.count({ where }))) return route;
  await lockAccount(change, route.account);
  const waits = await db.accountWait.findMany({ where, orderBy: { until: 'desc' } });
  for (const { cause, until, probeRunId } of waits) {
    if (until > now) return { ...route, wait: { cause, message: WAIT_MESSAGES[cause], until } };
    if (probeRunId && (await db.run.count({ where: { id: probeRunId, status: 'running' } })))
      return {
        ...route,
        wait: { cause, message: `${WAIT_MESSAGES[cause]} Another run is testing whether that has changed.` },
      };
  }
  return { ...route, probedKeys: waits.map(({ account }) => account) };
}

/** An account has its own lock, because several agents and even several companies can share it. */
export function lockAccount(change: Change, account: string): Promise<void> {
  return change.lock(`account ${account}`);
}

export function accountOfKey(key: string): string {
  return key.replace(/#(outage|login:\w+|model:.*)$/, '');
}

/** Companies can share a named account, so a wait is listed in every company where it holds an agent. */
export async function listProviderWaits(
  scope: Pick<Change, 'db' | 'services' | 'companyId'>,
): Promise<(Omit<ProviderWait, 'agents'> & { agents: Agent[] })[]> {
  const { db, companyId } = scope;
  const waits = await db.accountWait.findMany({ orderBy: { position: 'desc' } });
  if (waits.length === 0) return [];
  const secrets = await db.secret.findMany({ where: { companyId } });
  const agents = await db.agent.findMany({
    where: { companyId, status: { not: 'terminated' } },
    orderBy: { position: 'asc' },
  });
  const keyed = agents.map((agent) => ({
    agent,
    keys: routesOf(scope.services, agent, policyOf(agent), secrets).flatMap((route) =>
      Object.values(route?.waitKeys ?? {}),
    ),
  }));
  return waits
    .map(({ account: key, ...wait }) => ({
      ...wait,
      account: accountOfKey(key),
      model: /#model:(.*)$/.exec(key)?.[1] ?? null,
      agents: keyed.filter(({ keys }) => keys.includes(key)).map(({ agent }) => agent),
    }))
    .filter((wait) => wait.companyId === companyId || wait.agents.length > 0);
}
