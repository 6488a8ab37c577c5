// The real CLIs and ACP agents, at pinned versions, each with a fresh home, a made-up key and a mock for a model.
// They take over 1 GB, so they are installed on first use, outside the repository.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const CLI_NAMES = ['claude', 'codex'] as const;
export type CliName = (typeof CLI_NAMES)[number];

const PINNED = {
  claude: { name: '@anthropic-ai/claude-code', version: '2.1.353' },
  codex: { name: '@openai/codex', version: '0.177.3' },
  opencode: { name: 'opencode-ai', version: '1.19.5' },
  gemini: { name: '@google/gemini-cli', version: '0.72.0' },
  copilot: { name: '@github/copilot', version: '1.0.102' },
  qwen: { name: '@qwen-code/qwen-code', version: '0.24.4' },
};

type Installable = keyof typeof PINNED;

/** Not under /tmp, which Codex's sandbox lets every command write to: the tests keep a folder here that it must not. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'systole-tests', 'real-clis');

/** For a hook or a test that may be the first to ask for a CLI. */
export const INSTALL_TIMEOUT_MS = 300_000;

const newestVersions = new Map<CliName, Promise<string>>();

/** The version that a user who installs the CLI today would get. */
export function newestVersion(cli: CliName) {
  const ask = async () => (await promisify(execFile)('npm', ['view', PINNED[cli].name, 'version'])).stdout.trim();
  if (!newestVersions.has(cli)) newestVersions.set(cli, ask());
  return newestVersions.get(cli);
}

/** Returns the path of the pinned version's command. */
export const installCli = (cli: Installable) => installVersion(cli, PINNED[cli].version);

/** Each caller installs in its own folder and renames it, so none sees a partial copy. */
export async function installVersion(cli: Installable, version: string) {
  const { name } = PINNED[cli];
  const folder = join(CACHE, `${cli}-${version}`);
  const command = join(folder, 'node_modules', '.bin', cli);
  if (existsSync(command)) return command;

  await mkdir(CACHE, { recursive: true });
  const staging = await mkdtemp(`${folder}-installing-`);
  try {
    // Claude Code's install script puts its native binary in place.
    const manifest = { dependencies: { [name]: version }, allowScripts: { [name]: true } };
    await writeFile(join(staging, 'package.json'), JSON.stringify(manifest));
    await promisify(execFile)('npm', ['install', '--prefix', staging, '--no-audit', '--no-fund'], { cwd: staging });
    await rename(staging, folder);
  } catch (error) {
    const hasLostTheRace = existsSync(command);
    if (!hasLostTheRace) throw error;
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  return command;
}

/**
 * An agent's `adapterType` and `adapterConfig` for a CLI that talks to the mock at `modelUrl`. Claude Code is allowed
 * its shell, as Codex is by default. Call `remove` when its runs are over.
 */
export async function realCli(cli: CliName, modelUrl: string, version = PINNED[cli].version) {
  const command = await installVersion(cli, version);
  // Not in the temp folder, where Codex refuses to keep its sandbox's helpers.
  const home = await mkdtemp(join(CACHE, 'home-'));
  const vendorEnv = cli === 'claude' ? claudeEnv(home, modelUrl) : await codexEnv(home, modelUrl);
  return {
    adapterType: `${cli}_local`,
    adapterConfig: {
      command,
      extraArgs: cli === 'claude' ? ['--allowedTools', 'Bash'] : [],
      env: { ...blankedVendorEnv(), HOME: home, NO_PROXY: '127.0.0.1,localhost', ...vendorEnv } as Record<
        string,
        string
      >,
    },
    home,
    /** Deletes the CLI's own record of its sessions. */
    loseSessions: () => rm(join(home, cli === 'claude' ? 'projects' : 'sessions'), { recursive: true }),
    remove: () => rm(home, { recursive: true, force: true }),
  };
}

/** An agent inherits its vendor's variables from the server, and a developer's real key must not reach a test. */
function blankedVendorEnv() {
  const names = Object.keys(process.env).filter((name) => /^(ANTHROPIC|CLAUDE|CODEX|OPENAI)_/.test(name));
  return Object.fromEntries(names.map((name) => [name, '']));
}

function claudeEnv(home: string, modelUrl: string) {
  return {
    CLAUDE_CONFIG_DIR: home,
    ANTHROPIC_BASE_URL: modelUrl,
    ANTHROPIC_API_KEY: 'made-up-anthropic-key',
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
    DISABLE_TELEMETRY: '1',
    DISABLE_AUTOUPDATER: '1',
  };
}

async function codexEnv(home: string, modelUrl: string) {
  const config = [
    'model_provider = "mock"',
    `model_providers.mock = { name = "mock", base_url = "${modelUrl}/v1", wire_api = "responses", env_key = "MOCK_API_KEY" }`,
    `chatgpt_base_url = "${modelUrl}"`,
    'check_for_update_on_startup = false',
    'analytics.enabled = false',
    'features.plugins = false',
    'features.apps = false',
  ];
  await writeFile(join(home, 'config.toml'), config.join('\n'));
  return { CODEX_HOME: home, MOCK_API_KEY: 'made-up-openai-key' };
}
