import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LiveRun } from '../support/actor.ts';
import type { Api } from '../support/api.ts';
import type { Agent, Company } from '../support/product.ts';
import type { Stack } from '../support/stack.ts';
import { until } from '../support/until.ts';

export function spend(api: Api, company: Company, agent: { id: string }, costCents: number, fields = {}) {
  return api.post(`${company.path}/cost-events`, {
    agentId: agent.id,
    provider: 'openai',
    model: 'gpt-5',
    costCents,
    ...fields,
  });
}

/** Waits until the run is held for this reason, and returns its `waitingOn`. */
export function heldFor(company: Company, run: { id: string }, reason: string) {
  return until(`run ${run.id} to wait on ${reason}`, async () => {
    const { waitingOn } = await company.run(run);
    return waitingOn?.reason === reason && waitingOn;
  });
}

export async function standing(agent: Agent) {
  const { status, pauseReason, spentMonthlyCents } = await agent.read();
  return [status, pauseReason, spentMonthlyCents];
}

/** Simulates passing time, by moving the times in a company's rows back by this interval. */
export async function passTime(stack: Stack, company: Company, interval: string) {
  const columns = {
    cost_events: ['occurred_at', 'created_at'],
    cost_sums: ['day'],
    heartbeat_runs: ['started_at', 'finished_at'],
    agents: ['last_run_finished_at'],
    issues: ['last_run_finished_at'],
    account_waits: ['until'],
    alerts: ['created_at'],
    activity_log: ['created_at'],
  };
  const update = (table: string, changes: string) =>
    stack.sql(`UPDATE ${table} SET ${changes} WHERE company_id = $1`, [company.id]);
  const earlier = `(now() AT TIME ZONE 'UTC') - interval '${interval}'`;
  const renamed = (format: string) =>
    `to_char(now() AT TIME ZONE 'UTC', '${format}'), to_char(${earlier}, '${format}')`;
  const isWholeDays = /day|month/.test(interval);
  for (const [table, names] of Object.entries(columns)) {
    if (table.startsWith('cost_') && !isWholeDays) continue;
    await update(table, names.map((name) => `${name} = ${name} - interval '${interval}'`).join());
  }
  if (isWholeDays) {
    const [day, month] = [renamed('YYYY-MM-DD'), renamed('YYYY-MM')];
    await update('spend_totals', `period = replace(replace(period, ${day}), ${month})`);
    await update('spent_limits', `period = replace(replace(period, ${day}), ${month})`);
    await update('alerts', `occasion = replace(occasion, ${month})`);
  }
  // Temporal's timers have not moved. An empty patch makes each workflow read its agent again.
  for (const { id } of await stack.api.get(`${company.path}/agents`)) await stack.api.patch(`/agents/${id}`, {});
}

/** A `claude_local` agent that runs the test's own program. `asClaude` makes it print Claude Code's output. */
export async function meteredAgent(company: Company, fields = {}) {
  const command = join(company.folder(), 'claude');
  const agent = await company.agent({ adapterType: 'claude_local', config: { command, graceSec: 1 }, ...fields });
  const words = [agent.program.command, ...agent.program.args].map((word) => `'${word}'`).join(' ');
  writeFileSync(command, `#!/bin/sh\nexec ${words} "$@"\n`, { mode: 0o755 });
  return agent;
}

/** On this model 1,000 output tokens cost a cent. */
export async function asClaude(run: LiveRun, model = 'claude-sonnet-5-5') {
  const say = (event: object) => run.print(`${JSON.stringify(event)}\n`);
  let outputTokens = 0;
  async function end(result: object, costUsd = 0) {
    const usage = { output_tokens: outputTokens };
    await say({ type: 'result', num_turns: 1, usage, total_cost_usd: costUsd, ...result });
    await run.exit();
    return run.ended();
  }
  await say({ type: 'system', subtype: 'init', model });
  return {
    ...run,
    async reply(tokens: number) {
      outputTokens += tokens;
      await say({ type: 'assistant', message: { id: randomUUID(), content: [], usage: { output_tokens: tokens } } });
    },
    succeed: (costUsd?: number) => end({ is_error: false, result: 'Done.' }, costUsd),
    fail: () => end({ is_error: true, api_error_status: 400, result: 'Bad request' }),
    async meetLimit(resetsAtMs?: number) {
      if (resetsAtMs)
        await say({ type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt: resetsAtMs / 1000 } });
      return end({ is_error: true, api_error_status: 429, result: "You've hit your session limit" });
    },
  };
}
