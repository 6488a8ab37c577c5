// What a repository needs in order to be built and tested, judged from its files and the installed tools.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { asJsonObject, maybeParseJson } from '../../core/json.ts';

export interface Toolchain {
  setupCommand?: string;
  checkCommand?: string;
  allowHosts: string[];
  readPaths?: string[];
  /** The variables that an agent needs to find the toolchain. */
  env?: Record<string, string>;
}

interface Stack {
  setup?: string;
  check?: string;
  /** The sandbox shows the folders on PATH. These variables name other folders that the tools need. */
  folders?: Record<string, string>;
  /** Texts with the addresses that packages come from. Without any, the hosts are not known. */
  sources?: (string | undefined)[];
}

type Reader = (name: string) => string | undefined;

const ANY_PUBLIC_HOST = '*';

/** The first that knows the repository wins. */
const STACKS: ((read: Reader, root: string) => Stack | false | undefined | '')[] = [
  (read, root) => read('package.json') && nodeStack(read, root),
  (read) =>
    read('uv.lock') && {
      setup: 'uv sync --locked',
      check: 'uv run pytest',
      sources: [downloadsIn(read('uv.lock'))],
    },
  (read) => read('poetry.lock') && { setup: 'poetry install', check: 'poetry run pytest' },
  (read) => (read('pyproject.toml') || read('requirements.txt')) && pipStack(read),
  (read) =>
    read('Cargo.toml') && {
      setup: 'cargo fetch',
      check: 'cargo test',
      folders: { RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), '.rustup') },
    },
  (read) => read('go.mod') && { setup: 'go mod download', check: 'go test ./...' },
  (read) =>
    read('Gemfile') && {
      setup: 'bundle config set path ~/gems && bundle install',
      check: read('.rspec') === undefined ? 'bundle exec rake test' : 'bundle exec rspec',
    },
  (read) => read('pom.xml') && { check: 'mvn --batch-mode test' },
  (read) => read('gradlew') && { check: './gradlew test' },
];

export function findToolchain(root: string): Toolchain {
  const read: Reader = (name) => (existsSync(join(root, name)) ? readFileSync(join(root, name), 'utf8') : undefined);
  const stack = STACKS.map((detect) => detect(read, root)).find(Boolean) || { sources: [] };
  const env = Object.fromEntries(Object.entries(stack.folders ?? {}).filter(([, folder]) => existsSync(folder)));
  // These two commands do not get an agent's variables.
  const prefix = Object.entries(env)
    .map(([name, folder]) => `${name}='${folder.replaceAll("'", "'\\''")}' `)
    .join('');
  const check = stack.check ?? (/^test:/m.test(read('Makefile') ?? '') ? 'make test' : undefined);
  const hosts = stack.sources?.flatMap((text) => hostsIn(text ?? '')) ?? [ANY_PUBLIC_HOST];
  return {
    setupCommand: stack.setup && prefix + stack.setup,
    checkCommand: check && prefix + check,
    allowHosts: [...new Set(hosts)].sort(),
    ...(prefix && { readPaths: Object.values(env), env }),
  };
}

function nodeStack(read: Reader, root: string): Stack {
  const manifest = asJsonObject(maybeParseJson(read('package.json')?.trim() ?? ''));
  const managers = [
    ['pnpm', 'pnpm-lock.yaml', 'pnpm install --frozen-lockfile'],
    ['yarn', 'yarn.lock', `yarn install ${read('.yarnrc.yml') === undefined ? '--frozen-lockfile' : '--immutable'}`],
    ['bun', 'bun.lock', 'bun install --frozen-lockfile'],
    ['npm', 'package-lock.json', 'npm ci'],
  ] as const;
  const [manager, lockFile, setup] = managers.find(([, file]) => read(file)) ?? [
    'npm',
    '',
    'npm install --no-package-lock',
  ];
  const { test } = asJsonObject(manifest.scripts);
  // `npm init` writes a test script that always fails.
  const hasTests = typeof test === 'string' && !test.includes('no test specified');
  return {
    setup,
    check: hasTests ? `${manager === 'bun' ? 'bun run' : manager} test` : undefined,
    // The sandbox hides the user's own .npmrc, so the registry without that file counts too.
    sources: [
      lockFile && downloadsIn(read(lockFile)),
      outputOf(root, 'npm', 'config', 'get', 'registry'),
      outputOf(root, 'npm', 'config', 'get', 'registry', `--userconfig=${join(root, '.no-such-npmrc')}`),
    ],
  };
}

function pipStack(read: Reader): Stack {
  const packages = read('requirements.txt') ? '-r requirements.txt' : '-e .';
  return {
    // The environment ignores itself, so that it is not committed.
    setup: `python3 -m venv .venv && echo '*' > .venv/.gitignore && .venv/bin/pip install ${packages} pytest`,
    check: '.venv/bin/python -m pytest',
  };
}

/** A lock file also links to sponsors and home pages, and nothing is fetched from those. */
function downloadsIn(lockFile = ''): string {
  return lockFile.match(/(resolved"?:?|tarball:|registry =|url =) "?https?:\/\/[^/\s"]+/g)?.join('\n') ?? '';
}

function hostsIn(text: string): string[] {
  const addresses = text.match(/https?:\/\/[^/\s"]+/g) ?? [];
  return addresses.filter((address) => URL.canParse(address)).map((address) => new URL(address).host);
}

export function maybeProgramPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder.startsWith('/'));
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Undefined if the program is missing or fails. */
export function outputOf(cwd: string, program: string, ...args: string[]): string | undefined {
  try {
    return execFileSync(program, args, {
      cwd,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: 30_000,
    }).trim();
  } catch {
    return undefined;
  }
}
