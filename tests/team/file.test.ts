import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toYaml } from '../../cli/team/export.ts';
import { findToolchain } from '../../cli/team/toolchain.ts';
import { teamSchema } from '../../core/contracts/team.ts';
import { mergePatch } from '../../core/json.ts';
import { patchBetween } from '../../core/team/entries.ts';
import { scratchFolder, systole } from '../cli/command.ts';
import { writeFiles } from '../support/paperclip.ts';
import { readTeam } from './support.ts';

const FILE = `company:
  name: Café
  budgetMonthlyCents: 200
agents:
  lead:
    name: Lead
    instructions: |
      Plan.
      Delegate.
    adapterConfig:
      command: echo
      timeoutSec: 30
      args: ["1.10", "007", "true"]
      env: { PORT: "80" }
    runtimeConfig:
      heartbeat: { enabled: false }
`;

const TEAM = {
  company: { name: 'Café', budgetMonthlyCents: 200 },
  agents: {
    lead: {
      name: 'Lead',
      instructions: 'Plan.\nDelegate.\n',
      adapterConfig: { command: 'echo', timeoutSec: 30, args: ['1.10', '007', 'true'], env: { PORT: '80' } },
      runtimeConfig: { heartbeat: { enabled: false } },
    },
  },
};

const utf16 = Buffer.from(`\uFEFF${FILE}`, 'utf16le');

test.for(
  Object.entries({
    'as it is': FILE,
    'with a byte-order mark and CRLF': `\uFEFF${FILE.replaceAll('\n', '\r\n')}`,
    'with CR alone': FILE.replaceAll('\n', '\r'),
    'as UTF-16': utf16,
    'as big-endian UTF-16': Buffer.from(utf16).swap16(),
    'with comments and document marks': `# Ours\n---\n${FILE.replace('200', '200 # cents')}...\n`,
    'with a wider indent': FILE.replace(/^ +/gm, '$&$&'),
    'with numbers in quotes': FILE.replace('200', '"200"').replace('30', "' 30 '"),
    'with no quotes around texts that look like numbers': FILE.replaceAll('"', ''),
    'with "no" for false': FILE.replace('false', 'No'),
    'as YAML 1.1': `%YAML 1.1\n---\n${FILE.replace('false', 'off').replaceAll('"', '')}`,
    'with empty fields': `${FILE}    title:\nprojects:\n`,
    'with anchors and merges': `x-a: &a { timeoutSec: 1, command: echo }\nx-b: &b { command: other }\n${FILE.replace('command: echo', '<<: [*a, *b]')}`,
    'as JSON': JSON.stringify(TEAM, null, '\t'),
  }),
)('a file saved %s gives the same team', ([, content]) => {
  expect(readTeam(content)).toEqual(TEAM);
});

const laughs = Array.from(
  { length: 30 },
  (_, n) => `x-${n + 1}: &a${n + 1} { <<: [*a${n}, *a${n}], k${n}: [*a${n}, *a${n}] }`,
);

test.for([
  [
    'a misspelt key',
    FILE.replace('budgetMonthlyCents', 'budgetMontlyCents'),
    /:3: company.budgetMontlyCents: .*"budgetMonthlyCents"/,
  ],
  ['a misspelt key of an adapter', FILE.replace('timeoutSec', 'timeout'), /:12: .*Did you mean "timeoutSec"/],
  [
    "another adapter's key",
    FILE.replace('timeoutSec', 'maxTurnsPerRun'),
    /:12: agents.lead.adapterConfig.maxTurnsPerRun/,
  ],
  ['a misspelt runtime key', FILE.replace('enabled', 'enable'), /:16: .*Did you mean "enabled"/],
  ['a tab', FILE.replace('    name: Lead', '\tname: Lead'), /:6: .*Tabs/],
  ['a no-break space', FILE.replace('name: Café', 'name:\u00a0Café'), /:2: .*no-break space/],
  ['a Markdown fence', `\`\`\`yaml\n${FILE}\`\`\``, /:1: .*fence/],
  ['a key twice', FILE.replace('timeoutSec', 'command'), /:12: "command" is here twice/],
  ['a template without quotes', FILE.replace('echo', '{{secrets.key}}'), /:11: .*in quotes/],
  ['a cron expression without quotes', FILE.replace('echo', '*/5'), /:11: .*in quotes/],
  ['Latin-1', Buffer.from(FILE, 'latin1'), /:2: .*not UTF-8/],
  ['two documents', `${FILE}---\n${FILE}`, /:17: A second document/],
  ['an unknown tag', FILE.replace('echo', '!include echo'), /:11: .*tag/],
  ['nothing', '# Later\n', /:1: .*has none/],
  ['an alias inside its anchor', 'company: &c { name: *c }', /:1: .*contains itself/],
  ['aliases that multiply', ['x-0: &a0 { k: v }', ...laughs].join('\n'), /aliases multiply/],
  ['more than 5 MiB', `# ${'x'.repeat(5 * 2 ** 20)}`, /larger than 5 MiB/],
  ['two kinds of instructions', `${FILE}    instructionsFile: a.md`, /:17: .*Keep one/],
])('a file with %s is refused, with the line and the cause', ([, content, message]) => {
  expect(() => readTeam(content)).toThrow(message);
});

test('paths start from the file, and instructions are never read from outside its folder', () => {
  const outer = writeFiles(scratchFolder(), { 'private.md': 'Private', 'team/agents/lead.md': '\uFEFFPlan.\r\n' });
  const folder = join(outer, 'team');
  symlinkSync(join(outer, 'private.md'), join(folder, 'link.md'));
  const read = (path: string) =>
    readTeam(
      `company: { name: A }
projects: { a: { name: A, repository: { url: . } }, b: { name: B, repository: { url: "git@example.com:a/b" } } }
agents: { a: { name: A, instructionsFile: ${path}, adapterConfig: { command: ./run.sh, cwd: .. } } }`,
      folder,
    );

  expect(read('agents/lead.md')).toMatchObject({
    projects: { a: { repository: { url: folder } }, b: { repository: { url: 'git@example.com:a/b' } } },
    agents: { a: { instructions: 'Plan.\n', adapterConfig: { command: join(folder, 'run.sh'), cwd: outer } } },
  });
  for (const path of ['../private.md', join(outer, 'private.md'), 'link.md'])
    expect(() => read(path)).toThrow(/:3: .*leads out of/);
  expect(() => read('missing.md')).toThrow(/:3: .*no file "missing.md"/);
});

test('any text survives being exported and read again', () => {
  const folder = scratchFolder();
  const pieces = [
    '<<',
    'no',
    '~',
    '1.0',
    '0x1F',
    '\r',
    '\n',
    '\t',
    ' ',
    '#',
    ': ',
    '- ',
    '"',
    "'",
    '{{',
    '\uFEFF',
    '\uFFFD',
    '\u0085',
    '---',
    'é',
    'a',
  ];
  const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 });
  fc.assert(
    fc.property(text, fc.dictionary(text, text, { noNullPrototype: true }), (instructions, env) => {
      const team = { company: { name: 'A' }, agents: { a: { name: 'A', instructions, adapterConfig: { env } } } };
      expect(readTeam(toYaml(team), folder)).toEqual(team);
    }),
    { numRuns: 150 },
  );
});

test('the patch between two configurations turns the first into the second', () => {
  const { config } = fc.letrec((tie) => ({
    config: fc.dictionary(
      fc.constantFrom('a', 'b', 'c'),
      fc.oneof({ maxDepth: 3 }, fc.nat(2), fc.array(fc.nat(1)), tie('config')),
      { noNullPrototype: true },
    ),
  }));
  fc.assert(
    fc.property(config, config, (before, after) => {
      const patch = patchBetween('agents', { adapterConfig: before }, { adapterConfig: after });
      expect(mergePatch({ adapterConfig: before }, patch)).toEqual({ adapterConfig: after });
    }),
  );
});

describe('init', () => {
  test.for([
    [
      { 'package.json': '{"scripts":{"test":"echo \\"Error: no test specified\\""}}', 'pnpm-lock.yaml': 'a' },
      'pnpm install --frozen-lockfile',
      undefined,
    ],
    [{ 'uv.lock': 'source = { registry = "https://py.example.com/simple" }' }, 'uv sync --locked', 'uv run pytest'],
    [{ 'go.mod': 'module a' }, 'go mod download', 'go test ./...'],
    [{ Makefile: 'all:\ntest: all\n' }, undefined, 'make test'],
  ])('finds the commands of %j', ([files, setupCommand, checkCommand]) => {
    expect(findToolchain(writeFiles(scratchFolder(), files))).toMatchObject({ setupCommand, checkCommand });
  });

  test('writes a valid team with no credential in it, and overwrites nothing', async () => {
    const cwd = writeFiles(join(scratchFolder(), 'my shop'), {
      'package.json': '{"scripts":{"test":"node --test"}}',
      'package-lock.json':
        '{"resolved": "https://packages.example.com/a.tgz", "funding": {"url": "https://sponsor.example.com"}}',
      'bin/claude': '',
    });
    for (const args of [['init'], ['remote', 'add', 'origin', 'https://sam:hunter2@git.example.com/a/shop.git']])
      execFileSync('git', args, { cwd, stdio: 'ignore' });
    const env = { PATH: `${cwd}/bin:/usr/bin:/bin`, ANTHROPIC_API_KEY: 'made-up-key' };

    expect(await systole(['init'], { cwd: join(cwd, 'bin'), env })).toMatchObject({ code: 0 });

    const text = readFileSync(join(cwd, 'systole.yaml'), 'utf8');
    expect(text).not.toMatch(/hunter2|made-up-key|sponsor/);
    const team = teamSchema.parse(readTeam(text));
    expect(team.secrets).toEqual({ anthropic: { fromEnv: 'ANTHROPIC_API_KEY' } });
    expect(team.projects['my-shop'].repository).toEqual({
      url: 'https://git.example.com/a/shop.git',
      setupCommand: 'npm ci',
      checkCommand: 'npm test',
      reviewer: 'reviewer',
    });
    expect(Object.keys(team.agents)).toEqual(['lead', 'coder', 'reviewer']);
    for (const agent of Object.values(team.agents))
      expect(agent).toMatchObject({
        adapterType: 'claude_local',
        permissions: { canDeleteIssues: false },
        runtimeConfig: { sandbox: { enabled: true, allowHosts: expect.arrayContaining(['packages.example.com']) } },
      });
    expect(await systole(['init'], { cwd, env })).toMatchObject({ code: 1, stderr: expect.stringContaining('exists') });
    expect(readFileSync(join(cwd, 'systole.yaml'), 'utf8')).toBe(text);
  });
});
