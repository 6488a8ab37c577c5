import { statSync, writeFileSync } from 'node:fs';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { OperatorError } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import {
  type Execution,
  listExecutions,
  maybeFetchExecution,
  maybeLastTaskFailure,
  RUNNING,
  readExecution,
  valueIn,
} from '../../../temporal/replay/history.ts';
import { Replayer } from '../../../temporal/replay/replayer.ts';
import { buildStory } from '../../../temporal/replay/story.ts';
import { Api, findServer, type Server } from '../../client.ts';
import { explainTemporalError, maybeTemporalTarget, reachTemporal } from '../../client-temporal.ts';
import { installation } from '../../installation.ts';
import { readSettings } from '../../settings.ts';
import { countOf, print, printJson, printNote, styled } from '../../terminal.ts';
import { findExecutions, findFailedOrStuck, type Sources } from './find.ts';
import { printBriefly, printReport, type Report } from './print.ts';
import { withReceipts } from './receipts.ts';

interface ReplayOptions {
  failed?: boolean;
  all?: boolean;
  execution?: string;
  save?: string;
  json?: boolean;
}

interface Job {
  executions: Iterable<Execution> | AsyncIterable<Execution>;
  api?: Api;
  runId?: string;
}

/** Exits 1 if this build cannot replay one of the histories. */
export async function replay(subject: string | undefined, options: ReplayOptions): Promise<number> {
  if ([subject?.trim(), options.failed, options.all].filter(Boolean).length !== 1)
    throw new OperatorError(
      'Give one thing to replay: an agent, a run id, a workflow id or a file; or --failed; or --all.',
    );
  const job = await (subject ? findSubject(subject, options) : findMany(options)).catch(explainTemporalError);
  const { replayed, mismatched } = await replayEach(job, options).catch(explainTemporalError);
  if (!subject && !options.json) {
    const noun = options.failed ? 'failed or stuck workflow' : 'running workflow';
    const verdict = mismatched > 0 ? `${mismatched} cannot be replayed by this build` : 'this build replays them all';
    print(replayed > 0 ? `${countOf(replayed, noun)}: ${verdict}.` : `There is no ${noun}.`);
  }
  return mismatched > 0 ? 1 : 0;
}

async function findSubject(subject: string, { execution }: ReplayOptions): Promise<Job> {
  const isFile = subject.endsWith('.json') || statSync(subject, { throwIfNoEntry: false })?.isFile();
  if (isFile && execution) throw new OperatorError('A file holds one execution: leave --execution out.');
  if (isFile) return { executions: [readExecution(subject)] };
  const sources = await openSources();
  return { api: sources.api, ...(await findExecutions(sources, subject.trim(), execution)) };
}

async function findMany({ failed }: ReplayOptions): Promise<Job> {
  const sources = await openSources();
  const found = await (failed ? findFailedOrStuck(sources) : listExecutions(sources.client, RUNNING));
  async function* oneAtATime(): AsyncGenerator<Execution> {
    for (const { workflowId, executionId } of found) {
      const execution = await maybeFetchExecution(sources.client, workflowId, executionId);
      if (execution) yield execution;
    }
  }
  return { api: sources.api, executions: oneAtATime() };
}

/** Temporal is required. The API is optional, and adds details. */
async function openSources(): Promise<Sources> {
  const settings = readSettings(process.env);
  let server: Server | undefined;
  try {
    server = findServer();
  } catch (error) {
    if (!settings.TEMPORAL_ADDRESS) throw error;
  }
  const target = maybeTemporalTarget(settings, server);
  if (!target)
    throw new OperatorError(
      `Histories come from Temporal itself: set TEMPORAL_ADDRESS to the Temporal server of ${server?.url}.`,
    );
  const client = await reachTemporal(target);
  const api = server && new Api(server);
  const down = await api?.partsDown().catch(() => undefined);
  if (down && !down.includes('PostgreSQL')) return { client, api };
  printNote(styled('yellow', 'The API is unreachable, so this shows only what Temporal knows.'));
  return { client, api: undefined };
}

async function replayEach(
  { executions, api, runId }: Job,
  options: ReplayOptions,
): Promise<{ replayed: number; mismatched: number }> {
  const replayer = new Replayer(installation.workflowBundlePath);
  const tally = { replayed: 0, mismatched: 0 };
  try {
    for await (const execution of executions) {
      const { workflowId, executionId, events } = execution;
      // Save first, so that the history is kept even if the replay crashes.
      const savedTo = options.save === undefined ? null : save(execution, options.save, tally.replayed + 1);
      const mismatch = (await replayer.findMismatch(execution)) ?? null;
      const isBrief = options.all && !mismatch;
      const story = isBrief ? [] : buildStory(events, mismatch?.eventId);
      const name = events[0]?.workflowExecutionStartedEventAttributes?.memo?.fields?.agentName;
      const report: Report = {
        workflowId,
        executionId,
        agentName: name ? String(valueIn({ payloads: [name] })) : null,
        eventCount: events.length,
        mismatch,
        isStuck: maybeLastTaskFailure(events) !== undefined,
        savedTo,
        story: api ? await withReceipts(api, execution, story) : story,
      };
      if (options.json) printJson(report);
      else if (isBrief) printBriefly(report);
      else printReport(report, runId);
      tally.replayed++;
      if (mismatch) tally.mismatched++;
    }
    return tally;
  } finally {
    await replayer.close();
  }
}

/** A file holds one history, so the second goes to `name-2.json`. */
function save({ events }: Execution, firstPath: string, count: number): string {
  const path = count === 1 ? firstPath : firstPath.replace(/(\.json)?$/, `-${count}$1`);
  try {
    writeFileSync(path, `${historyToJSON({ events })}\n`);
    return path;
  } catch (cause) {
    throw new OperatorError(
      `The history cannot be saved (${messageOf(cause)}): give --save a file that you can write.`,
    );
  }
}
