import type { JsonObject } from '../../core/json.ts';
import type { WakeSource } from '../../core/vocabulary.ts';
import { type Api, connectApi } from '../client.ts';
import { print, printJson, printNote, SYSTOLE, styled } from '../terminal.ts';
import { findRunId } from './find.ts';
import { findAgent } from './find-agent.ts';
import { followRun, type ShowOptions } from './logs.ts';
import { describeRun, type Run } from './run-phrases.ts';

interface WakeOptions extends ShowOptions {
  reason?: string;
  payload?: JsonObject;
  source?: WakeSource;
}

export async function wake(reference: string, { reason, payload, source, ...options }: WakeOptions): Promise<number> {
  const api = connectApi();
  const agent = await findAgent(api, reference, options);
  const answer = await api.call('POST /agents/:agentId/wakeup', {
    params: { agentId: agent.id },
    body: { reason, payload, source },
  });
  if (answer.status === 'skipped') {
    if (options.json) printJson(answer);
    printNote(styled('yellow', 'The wake was skipped. '), answer.message);
    return 1;
  }
  if (answer.wake.status === 'coalesced') printNote('The wake joined a run that was already queued.');
  return showQueued(api, answer, options);
}

export async function retry(reference: string, options: ShowOptions): Promise<number> {
  const api = connectApi();
  const run = await api.call('POST /heartbeat-runs/:runId/retry', {
    params: { runId: await findRunId(api, reference) },
  });
  return showQueued(api, run, options);
}

async function showQueued(api: Api, run: Run, options: ShowOptions): Promise<number> {
  if (options.follow) return followRun(api, run, options);
  if (options.json) printJson(run);
  else {
    print(...describeRun(run));
    printNote(styled('dim', `Follow it: ${SYSTOLE} logs ${run.id} --follow`));
  }
  return 0;
}
