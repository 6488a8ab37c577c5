import { connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { print, show } from '../terminal.ts';
import { findRunId } from './find.ts';
import { describeRun } from './run-phrases.ts';

export async function cancel(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const params = { runId: await findRunId(api, reference) };
  return show(await api.call('POST /heartbeat-runs/:runId/cancel', { params }), options, (run) =>
    run.finishedAt ? print(...describeRun(run)) : print(`Run ${run.id} of ${run.agentName} is stopping.`),
  );
}

export async function recover(
  reference: string,
  action: 'resume' | 'accept' | 'fail',
  options: CommonOptions & { note?: string },
): Promise<number> {
  const api = connectApi();
  const params = { runId: await findRunId(api, reference, { recoveryState: 'pending' }) };
  const run = await api.call('POST /heartbeat-runs/:runId/recover', { params, body: { action, note: options.note } });
  return show(run, options, ({ id, recoveryState, resumedRunId }) =>
    print(`Run ${id} is ${recoveryState}.`, resumedRunId ? ` Run ${resumedRunId} continues its work.` : ''),
  );
}
