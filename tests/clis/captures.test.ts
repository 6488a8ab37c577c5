import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_LINE_LENGTH } from '../../activities/adapters/cli-shared/lines.ts';
import { ADAPTERS, CAPTURES, captured, invoke, playback, replies } from './harness.ts';

/** How each capture must end, by the exit code that it was recorded with. */
const ENDINGS = {
  claude: [
    [0, 'succeeded', 'background-task json-first json-resume mcp nested permission-denied session-id'],
    [0, 'succeeded', 'resume-after-sigterm resume-budget resume-fork resume-other-cwd resume-while-running'],
    [0, 'succeeded', 'stdin-open stream-partial stream-resume stream-tool structured structured-ignored subagent'],
    [0, 'adapter_failed', 'mcp-down sigint-mid-tool sigint-mid-turn slash-prompt'],
    [1, 'adapter_failed', 'structured-invalid'],
    [1, 'auth_failed', '401 401-default-retries not-logged-in resume-401'],
    [1, 'quota_exceeded', '429 429-default-retries credit-low usage-limit'],
    [1, 'provider_unavailable', '529 529-default-retries connection-refused'],
    [1, 'resume_session_invalid', 'resume-not-uuid resume-unknown-json resume-unknown-stream'],
    [1, 'invalid_config', 'dash-prompt root-skip-permissions session-id-reused stream-no-verbose'],
    [1, 'budget_blocked', 'max-budget'],
    [1, 'max_turns', 'max-turns'],
    [143, 'nonzero_exit', 'sigterm-mid-tool sigterm-mid-turn'],
    [null, 'nonzero_exit', 'sigkill-mid-tool'],
  ],
  codex: [
    [0, 'succeeded', 'default-sandbox first mcp mcp-down mcp-needs-approval retry-then-ok root tool unknown-model'],
    [0, 'succeeded', 'resume resume-after-sigterm resume-cwd-gone resume-not-uuid resume-other-cwd'],
    [0, 'succeeded', 'resume-without-model structured structured-invalid'],
    [1, 'adapter_failed', 'fail-after-tool mcp-down-required prompt-too-large'],
    [1, 'auth_failed', '401 missing-env-key not-logged-in'],
    [1, 'quota_exceeded', '429 quota usage-limit'],
    [1, 'provider_unavailable', '529 connection-refused-bounded'],
    [null, 'provider_unavailable', 'connection-refused'],
    [1, 'resume_session_invalid', 'resume-unknown resume-while-running'],
    [1, 'invalid_config', 'not-git-repo'],
    [2, 'invalid_config', 'dash-prompt search-after-exec'],
    [1, 'nonzero_exit', 'sigint-mid-tool sigint-mid-turn sigterm-mid-tool sigterm-mid-turn'],
    [null, 'nonzero_exit', 'sigkill-mid-tool stdin-open'],
  ],
} as const;

const CASES = Object.entries(ENDINGS).flatMap(([cli, rows]) =>
  rows.flatMap(([exitCode, ending, names]) =>
    names.split(' ').map((name) => ({ name: `${cli}-${name}`, exitCode, ending })),
  ),
);

function replay(name: string, output = {}) {
  const { exitCode } = CASES.find((candidate) => candidate.name === name);
  const recorded = { stdout: captured(`${name}.stdout`), stderr: captured(`${name}.stderr`), exitCode };
  return invoke(ADAPTERS[name.split('-')[0]](playback({ ...recorded, ...output })));
}

test('every capture has its ending listed', () => {
  const names = readdirSync(CAPTURES).flatMap((file) => file.match(/^.*(?=\.std)/) ?? []);
  expect(new Set(CASES.map(({ name }) => name))).toEqual(new Set(names));
});

test.each(CASES)('$name ends as $ending', async ({ name, ending }) => {
  const { result } = await replay(name);

  expect(result.errorCode ?? result.outcome).toBe(ending);
  if (ending === 'resume_session_invalid') expect(result.sessionId).toBeUndefined();
});

test.each([
  ['claude-stream-partial', 'Bash', 'hi'],
  ['codex-tool', 'shell', 'hi\n'],
])('%s is reported in order', async (capture, name, output) => {
  const { result, events, statuses } = await replay(capture);

  expect(events).toMatchObject([
    { type: 'prompt', text: 'Do the work.' },
    { type: 'message', text: 'Running it.' },
    { type: 'tool_call', name, isRead: true, input: { command: expect.stringContaining('echo hi') } },
    { type: 'tool_result', name, callId: events[2].callId, isRead: true, isError: false, output },
    { type: 'message', text: 'Done.' },
  ]);
  expect(statuses).toEqual(['Thinking', `Using ${name}`, 'Thinking']);
  expect(result).toMatchObject({ summary: 'Done.', usage: replies(2) });
});

test.each(['claude-sigkill-mid-tool', 'codex-sigkill-mid-tool'])(
  '%s keeps its session, and its last call counts as a write',
  async (name) => {
    const { result, events, sessions } = await replay(name);

    expect(sessions.at(-1).displayId).toBe(result.sessionId);
    expect(events.at(-1)).toMatchObject({ type: 'tool_result', isRead: false, isError: true });
  },
);

test('a usage limit says when it resets', async () => {
  expect((await replay('claude-usage-limit')).result.limitResetsAtMs).toBe(1_797_828_252_000);
  expect(new Date((await replay('codex-usage-limit')).result.limitResetsAtMs).toISOString()).toContain('T04:41:59');
});

test("the log has all but the fragments of Claude's replies, in which a secret would escape masking", async () => {
  const { log } = await replay('claude-stream-partial');

  expect(log).toBe(captured('claude-stream-partial.stdout').replace(/^\{"type":"stream_event".*\n/gm, ''));
});

test('a fragment still counts as output, so a long reply is not treated as silence', async () => {
  const stdout = captured('claude-stream-partial.stdout').match(/^\{"type":"stream_event".*\n/m)[0];
  const chunks = [];
  const runner = {
    async run(spec, signal) {
      const end = await playback({ stdout }).run(spec, signal);
      expect(chunks).toEqual(['']);
      return end;
    },
  };

  await invoke(ADAPTERS.claude(runner), { hooks: { log: async ({ chunk }) => chunks.push(chunk) } });
});

describe.each(['claude-stream-partial', 'codex-tool'])('the output of %s', (name) => {
  const whole = captured(`${name}.stdout`).trimEnd();
  const lines = whole.split('\n');
  const position = fc.nat(whole.length - 1);
  const runs = { numRuns: 60 };

  test('reads the same however it is split', async () => {
    const expected = await replay(name);
    const isSame = fc.asyncProperty(fc.array(position), async (cuts) => {
      const starts = [0, ...cuts.sort((a, b) => a - b)];
      const stdout = starts.map((start, index) => whole.slice(start, starts[index + 1]));
      expect(await replay(name, { stdout })).toMatchObject({ result: expected.result, events: expected.events });
    });
    await fc.assert(isSame, runs);
  });

  test('is a parse error wherever it is cut off', async () => {
    const isParseError = fc.asyncProperty(position, async (cut) => {
      expect((await replay(name, { stdout: whole.slice(0, cut) })).result.errorCode).toBe('output_parse_error');
    });
    await fc.assert(isParseError, runs);
  });

  test('is a parse error when garbage takes the place of its result', async () => {
    const garbage = fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.json()));
    const isParseError = fc.asyncProperty(garbage, async (noise) => {
      const stdout = [...lines.slice(0, -1), ...noise].join('\n');
      expect((await replay(name, { stdout })).result.errorCode).toBe('output_parse_error');
    });
    await fc.assert(isParseError, runs);
  });

  test('still ends, with valid usage, when its fields hold anything at all', async () => {
    const changes = fc.array(fc.tuple(fc.nat(39), fc.jsonValue()), { minLength: 1 });
    const isSound = fc.asyncProperty(changes, async (replacements) => {
      const replacementAt = new Map(replacements);
      let field = 0;
      const garble = (key, value) => (key && replacementAt.has(++field % 41) ? replacementAt.get(field % 41) : value);
      const stdout = lines.map((line) => JSON.stringify(JSON.parse(line, garble))).join('\n');

      const { result } = await replay(name, { stdout });

      expect(['succeeded', 'failed']).toContain(result.outcome);
      expect(Object.values(result.usage ?? {}).every((count) => Number.isInteger(count) && count >= 0)).toBe(true);
    });
    await fc.assert(isSound, runs);
  });

  test("succeeds amid a wrapper's own lines and unknown events", async () => {
    const stdout = `Starting…\n{"type":"novelty"}\n${whole}\nBye\n`;

    expect(await replay(name, { stdout })).toMatchObject({
      result: { outcome: 'succeeded' },
      log: expect.stringContaining('novelty'),
    });
  });

  test('passes a line that is too long on to the log as it comes, and reads the next', async () => {
    const piece = 'x'.repeat(MAX_LINE_LENGTH / 4);
    let longestChunk = 0;
    const log = async ({ chunk }) => {
      longestChunk = Math.max(longestChunk, chunk.length);
    };
    const stdout = ['{"type":"user","text":"', ...Array(12).fill(piece), '"}\n', whole];

    const { result } = await invoke(ADAPTERS[name.split('-')[0]](playback({ stdout })), { hooks: { log } });

    expect(result.outcome).toBe('succeeded');
    expect(longestChunk).toBeLessThanOrEqual(MAX_LINE_LENGTH + piece.length);
  });
});
