import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { claudeAdapter } from '../../activities/adapters/claude/adapter.ts';
import { codexAdapter } from '../../activities/adapters/codex/adapter.ts';
import type { ProcessRunner } from '../../activities/processes/types.ts';
import { PROTOCOL_VERSION } from '../../core/adapters/protocol.ts';
import { REPLY_TOKENS } from '../support/mock-model.ts';

export const ADAPTERS = { claude: claudeAdapter, codex: codexAdapter };
export const CAPTURES = join(import.meta.dirname, '../fixtures/cli-output');

/** The tokens of so many replies of the mock. */
export const replies = (count: number) =>
  Object.fromEntries(Object.entries(REPLY_TOKENS).map(([kind, tokens]) => [kind, tokens * count]));

export function captured(file: string) {
  try {
    return readFileSync(join(CAPTURES, file), 'utf8');
  } catch {
    return '';
  }
}

/** Invokes an adapter as the executor would, and keeps all that it reports. */
export async function invoke(adapter, { config = {}, session = null, hooks = {}, signal = undefined, ...input } = {}) {
  const heard = { log: '', statuses: [], events: [], usages: [], sessions: [] };
  const result = await adapter.invoke(
    {
      protocolVersion: PROTOCOL_VERSION,
      cwd: '/workspace',
      prompt: 'Do the work.',
      env: { HOME: '/nonexistent', TZ: 'UTC' },
      mcpUrl: 'http://127.0.0.1:3100/api/mcp',
      remainingBudgetUsd: null,
      adapterConfig: adapter.parseConfig(config).config,
      runtimeState: { session, stateJson: {} },
      ...input,
    },
    {
      status: ({ message }) => heard.statuses.push(message),
      event: (type, payload) => heard.events.push({ type, ...payload }),
      session: (saved) => heard.sessions.push(saved),
      usage: async (usage) => heard.usages.push(usage),
      log: async ({ chunk }) => {
        heard.log += chunk;
      },
      ...hooks,
    },
    signal ?? new AbortController().signal,
  );
  return { result, ...heard };
}

/** Plays recorded output back as a process would, until it is stopped. */
export function playback({ stdout = '' as string | Iterable<string>, stderr = '', exitCode = 0 }): ProcessRunner {
  return {
    async run({ onOutput }, stopSignal) {
      if (stderr) await onOutput('stderr', stderr);
      for (const chunk of typeof stdout === 'string' ? stdout.split(/(?<=\n)/) : stdout) {
        if (stopSignal.aborted) break;
        await onOutput('stdout', chunk);
      }
      return { kind: 'exited', exitCode, signal: null, wasStopped: stopSignal.aborted };
    },
  };
}
