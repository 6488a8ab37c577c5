import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { installation } from '../../cli/installation.ts';
import { jsonLines, scratchFolder, systole } from '../cli/command.ts';
import { until } from '../support/until.ts';

const FOLDER = join(installation.rootPath, 'tests/fixtures/histories');
const SAMPLE = join(FOLDER, 'agent-0.1.0.json');

const SAVED = readdirSync(FOLDER, { recursive: true }).filter((name) => name.endsWith('.json'));

const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const sample = () => read(SAMPLE);
const decode = ({ payloads }) => JSON.parse(atob(payloads[0].data));
const payload = (value) => ({ metadata: { encoding: btoa('json/plain') }, data: btoa(JSON.stringify(value)) });

function replayText(text: string, ...words: string[]) {
  const path = join(scratchFolder(), 'history.json');
  writeFileSync(path, text);
  return systole(['replay', path, ...words]);
}

// If this fails, the workflow's code would break running workflows: see docs/replay.md.
test.for(SAVED)('this build replays %s, with no server', async (name) => {
  const { code, stdout } = await systole(['replay', join(FOLDER, name)]);

  expect(stdout).toMatch(/This build replays all \d+ events/);
  expect(code).toBe(0);
});

describe('the histories of release 48fa7f0 contain', () => {
  /** The attributes of the events of one type. */
  const eventsIn = (name: string, type: string) =>
    read(join(FOLDER, `48fa7f0/${name}.json`)).events.flatMap((event) => event[`${type}EventAttributes`] ?? []);
  const resultsIn = (name: string) => eventsIn(name, 'activityTaskCompleted').map(({ result }) => decode(result));

  test.for(['first', 'second'])('an activity that was %s in line, and ran another run than it was given', (place) => {
    const name = `better-run-while-${place}-in-line-for-a-worker`;
    const [given, again] = eventsIn(name, 'activityTaskScheduled').map(({ input }) => decode(input).runId);

    expect(again).toBe(given);
    expect(resultsIn(name).map(({ runId }) => runId === given)).toEqual([false, true]);
  });

  test.for(['company_concurrency', 'company_inactive'])('a %s hold that is retried on a timer', (reason) => {
    const name = `hold-${reason.replace('_', '-')}`;

    expect(eventsIn(name, 'timerFired')).toHaveLength(1);
    expect(resultsIn(name).filter((result) => result.reason === reason).length).toBeGreaterThan(1);
    expect(resultsIn(name).at(-1)).toMatchObject({ status: 'succeeded' });
  });

  test('an input with held runs and manual signals', () => {
    const [{ input }] = eventsIn('continued-with-runs-and-manual-signals', 'workflowExecutionStarted');

    expect(decode(input)).toMatchObject({
      pending: Array(2).fill({ hold: { reason: 'company_inactive' } }),
      typedWakes: [{ signal: 'on_demand' }, { signal: 'automation' }],
      typedWakeCount: 2,
    });
  });
});

test('the story has the timer, the merge, the hold, the failure and the manual signals, in order', async () => {
  const { stdout } = await replayText(`\uFEFF${JSON.stringify(sample())}`);

  const turns = [
    'timer +Beat',
    'merge +on_demand joins the queued run',
    'run +Run \\w+ ended: succeeded',
    'hold +Run \\w+ is held \\(cooldown\\)',
    'failure +Run \\w+ ended: failed \\(nonzero_exit\\)',
    'malformed and dropped',
    'sent manually by 1@example: "Typed by hand"',
    'PostgreSQL says: paused',
    'workflow +Ends',
  ];
  expect(stdout).toMatch(new RegExp(turns.join('.*'), 's'));
});

test('an altered history fails, and the event is named', async () => {
  const history = sample();
  const event = history.events.findLast((event) => event.activityTaskScheduledEventAttributes);
  event.activityTaskScheduledEventAttributes.activityType.name = 'somethingElse';

  const { code, stdout } = await replayText(JSON.stringify(history));

  expect(code).toBe(1);
  expect(stdout).toContain(`The code and the history differ at event ${event.eventId} (ActivityTaskScheduled)`);
  expect(stdout).toMatch(new RegExp(`^✗ +${event.eventId} `, 'm'));
});

test('a task that keeps failing is tried again, and the line that throws is shown', async () => {
  const { events } = sample();
  // The workflow cannot destructure its input, so its first task throws.
  events[0].workflowExecutionStartedEventAttributes.input.payloads = [payload(null)];
  const taskIndex = events.findIndex((event) => event.workflowTaskCompletedEventAttributes);
  const { eventId, eventTime, workflowTaskCompletedEventAttributes: task } = events[taskIndex];
  const failed = {
    eventId,
    eventTime,
    eventType: 'EVENT_TYPE_WORKFLOW_TASK_FAILED',
    workflowTaskFailedEventAttributes: { ...task, failure: { message: 'It threw' } },
  };

  const replay = await replayText(JSON.stringify({ events: [...events.slice(0, taskIndex), failed] }), '--json');

  const [{ mismatch, isStuck, story }] = jsonLines(replay);
  expect([replay.code, isStuck, story.at(-1).text]).toEqual([1, true, 'A workflow task failed: It threw']);
  expect(mismatch).toMatchObject({ eventId: Number(eventId), eventType: 'WorkflowTaskFailed' });
  expect(mismatch.stack.join()).toMatch(/workflows\/[\w-]+\.ts:\d+/);
});

test('a file that is not a history is refused, and the error says how to export one', async () => {
  const decoded = sample();
  decoded.events[0].workflowExecutionStartedEventAttributes.input.payloads = [{ agentId: 'plain' }];

  for (const text of [
    '{"events": [',
    JSON.stringify(decoded),
    JSON.stringify({ events: sample().events.toSpliced(5, 1) }),
  ])
    expect(await replayText(text)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^\S+ cannot be read as a history .* as Encoded\.\n$/),
    });
});

test("a debugger stops inside the workflow's code, and can read its state", async () => {
  const command = systole(['replay', SAMPLE], { nodeArgs: ['--inspect-brk=127.0.0.1:0'] });
  const socket = new WebSocket(await until('the inspector', () => /ws:\S+(?=\n)/.exec(command.output.stderr)?.[0]));
  const heard = [];
  socket.on('message', (data) => heard.push(JSON.parse(String(data))));
  await once(socket, 'open');
  let lastId = 0;
  const ask = (method: string, params = {}) => {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    return until(method, () => heard.find((message) => message.id === id));
  };
  const pause = (index: number) =>
    until('a pause', () => heard.filter(({ method }) => method === 'Debugger.paused')[index]);
  const bundle = readFileSync(installation.workflowBundlePath, 'utf8').split('\n');
  const lineNumber = bundle.findIndex((line) => line.startsWith('function nextStep(')) + 1;

  await ask('Debugger.enable');
  await ask('Debugger.setBreakpointByUrl', {
    urlRegex: 'workflow(s\\.cjs|-bundle.*)$',
    lineNumber,
    condition: 'state.agent',
  });
  await ask('Runtime.runIfWaitingForDebugger');
  await pause(0);
  await ask('Debugger.resume');
  const [{ functionName, callFrameId }] = (await pause(1)).params.callFrames;
  const { result } = await ask('Debugger.evaluateOnCallFrame', { callFrameId, expression: 'state.agent.name' });
  socket.close();

  expect([functionName, result.result.value]).toEqual(['nextStep', 'Recorded']);
  expect((await command).code).toBe(0);
});
