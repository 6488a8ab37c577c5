import { isDeepStrictEqual } from 'node:util';
import type { AgentPatch, NewAgent } from '../../../core/contracts/agents.ts';
import { maybeGatewayOf } from '../../../core/contracts/gateway.ts';
import { conflict, invalidField } from '../../../core/errors.ts';
import { asJsonObject, mergePatch } from '../../../core/json.ts';
import { firstFree, urlKeyFrom } from '../../../core/names.ts';
import { patchRuntimeConfig, policyOf } from '../../../core/policy.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { checkConfiguration } from '../../records/agents/configuration.ts';
import { chainOfCommand, getAgent } from '../../records/agents/read.ts';
import { warnOfSharedCheckout } from '../../records/agents/shared-checkout.ts';
import { firstBeat, recordAgent } from '../../records/agents/status.ts';
import { budgetStandings } from '../../records/costs/spend.ts';
import { applyBudgetChange, enforceBudgets } from '../costs/budgets.ts';
import { priceWarnings } from '../costs/price-warnings.ts';
import { liftLoginWaits } from '../run-end/provider-waits.ts';

export interface SavedAgent {
  agent: Agent;
  warnings: string[];
}

export async function createAgent(
  change: Change,
  fields: NewAgent,
  status: 'idle' | 'pending_approval' = 'idle',
): Promise<SavedAgent> {
  const { companyId } = change;
  const { warnings, adapterType, adapterConfig, runtimeConfig } = await checkConfiguration(change, {
    adapterType: fields.adapterType ?? 'process',
    adapterConfig: fields.adapterConfig ?? {},
    runtimeConfig: patchRuntimeConfig({}, fields.runtimeConfig ?? {}),
  });
  if (fields.reportsTo) await checkManager(change, fields.reportsTo);
  const agent = await change.db.agent.create({
    data: {
      ...fields,
      companyId,
      status,
      urlKey: await freeUrlKey(change, fields.name),
      adapterType,
      adapterConfig: toJson(adapterConfig),
      runtimeConfig: toJson(runtimeConfig),
      permissions: toJson(fields.permissions),
      nextHeartbeatAt: firstBeat({ status, runtimeConfig }, change.now),
      runtimeState: { create: { companyId, adapterType } },
    },
  });
  const details = { name: agent.name, role: agent.role };
  recordAgent(change, agent.id, { action: 'agent.created', details, isSubstantial: true });
  change.refreshWorkflow(agent);
  await enforceBudgets(change, agent.id, await budgetStandings(change.db, agent.id, change.now));
  return {
    agent: await getAgent(change.db, agent.id),
    warnings: [...warnings, ...(await warningsAbout(change, agent))],
  };
}

export async function updateAgent(
  change: Change,
  agentId: string,
  { replaceAdapterConfig, ...patch }: AgentPatch,
): Promise<SavedAgent> {
  const before = await getAgent(change.db, agentId);
  if (before.status === 'terminated')
    throw conflict('agent_terminated', `${before.name} is terminated, and that cannot be undone. Create a new agent.`);
  const { warnings, adapterType, adapterConfig, runtimeConfig } = await checkConfiguration(change, {
    adapterType: patch.adapterType ?? before.adapterType,
    adapterConfig: mergePatch(replaceAdapterConfig ? {} : before.adapterConfig, patch.adapterConfig ?? {}),
    runtimeConfig: patchRuntimeConfig(before.runtimeConfig, patch.runtimeConfig ?? {}),
  });
  if (patch.reportsTo) await checkManager(change, patch.reportsTo, agentId);
  const isSameTimer = isDeepStrictEqual(policyOf(before).timer, policyOf({ runtimeConfig }).timer);
  const isRenamed = patch.name !== undefined && urlKeyFrom(patch.name) !== urlKeyFrom(before.name);
  const isSameAdapter = isDeepStrictEqual(
    [adapterType, adapterConfig, policyOf({ runtimeConfig }).fallback, maybeGatewayOf({ runtimeConfig })],
    [before.adapterType, before.adapterConfig, policyOf(before).fallback, maybeGatewayOf(before)],
  );
  if (!isSameAdapter) await liftLoginWaits(change, ({ id }) => id === agentId);
  const agent = await change.db.agent.update({
    where: { id: agentId },
    data: {
      ...patch,
      urlKey: isRenamed ? await freeUrlKey(change, patch.name ?? before.name) : undefined,
      adapterConfig: toJson(adapterConfig),
      runtimeConfig: toJson(runtimeConfig),
      permissions: toJson(mergePatch(before.permissions, asJsonObject(patch.permissions))),
      nextHeartbeatAt: isSameTimer ? undefined : firstBeat({ status: before.status, runtimeConfig }, change.now),
      runtimeState:
        adapterType === before.adapterType ? undefined : { update: { adapterType, sessionId: null, stateJson: {} } },
    },
  });
  recordAgent(change, agentId, { action: 'agent.updated', details: { fields: Object.keys(patch) } });
  change.refreshWorkflow(agent);
  await applyBudgetChange(change, { from: before.budgetMonthlyCents, to: agent.budgetMonthlyCents, agentId });
  return {
    agent: await getAgent(change.db, agentId),
    warnings: [...warnings, ...(await warningsAbout(change, agent))],
  };
}

async function warningsAbout(change: Change, agent: Agent): Promise<string[]> {
  return [...(await priceWarnings(change, agent)), ...(await warnOfSharedCheckout(change, agent))];
}

async function freeUrlKey({ db, companyId }: Change, name: string): Promise<string> {
  const base = urlKeyFrom(name);
  const similar = await db.$queryRaw<{ key: string }[]>`
    SELECT url_key AS key FROM agents WHERE company_id = ${companyId}::uuid AND (url_key = ${base} OR url_key LIKE ${`${base}-%`})`;
  return firstFree(
    base,
    similar.map(({ key }) => key),
    (count) => `${base}-${count}`,
  );
}

async function checkManager({ db, companyId }: Change, managerId: string, agentId?: string): Promise<void> {
  if ((await db.agent.count({ where: { id: managerId, companyId } })) === 0) {
    throw invalidField('reportsTo', 'No agent of this company has that id.');
  }
  if (managerId === agentId || (await chainOfCommand(db, managerId)).some((manager) => manager.id === agentId)) {
    throw invalidField(
      'reportsTo',
      'That would make a cycle, with the agent among its own managers. Choose another manager.',
    );
  }
}
