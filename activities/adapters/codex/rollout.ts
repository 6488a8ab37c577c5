// Codex prints its usage only after a successful turn. Its rollout file (an internal session log) gets a line for each
// reply, so live usage is read from there. If the file cannot be read, the printed total is used.

import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { JsonObject } from '../../../core/json.ts';
import { isUuid } from '../../../core/text.ts';
import { remember } from '../../processes/state-files.ts';
import { JsonLines } from '../cli-shared/lines.ts';

/** The first version that writes a `token_usage_record` line for each reply. */
export const OLDEST_METERED_VERSION = '0.153.0';

const DAY_MS = 86_400_000;

export class Rollout {
  private readonly lines = new JsonLines();

  private constructor(
    private readonly home: string,
    private path: string | null,
    private offsetBytes: number,
  ) {}

  /** Call it before Codex starts. Null if a resumed thread's file is missing, since old lines would look new. */
  static async maybeFollow(
    home: string,
    resumedThreadId: string | undefined,
    statePath?: string,
  ): Promise<Rollout | null> {
    if (resumedThreadId === undefined) return new Rollout(home, null, 0);
    const start = await remember(statePath, 'rollout', async () => {
      const path = await maybeFindRollout(home, resumedThreadId);
      return path && { path, offsetBytes: (await stat(path)).size };
    });
    return start ? new Rollout(home, start.path, start.offsetBytes) : null;
  }

  async *readNew(threadId: string): AsyncGenerator<JsonObject> {
    this.path ??= await maybeFindRollout(this.home, threadId);
    if (!this.path) return;
    try {
      for await (const bytes of createReadStream(this.path, { start: this.offsetBytes })) {
        this.offsetBytes += bytes.length;
        // The fields that we read are ASCII, so a character split between two reads does no harm.
        for (const { event } of this.lines.push(String(bytes))) if (event) yield event;
      }
    } catch (error) {
      rethrowUnlessMissing(error);
    }
  }
}

/** The file's folder is the local date of the thread's start. The id (UUID version 7) begins with that time. */
async function maybeFindRollout(home: string, threadId: string): Promise<string | null> {
  if (!isUuid(threadId)) return null;
  const startedAtMs = Number.parseInt(threadId.replace('-', '').slice(0, 12), 16);
  for (const dayOffset of [0, -1, 1]) {
    const date = new Date(startedAtMs + dayOffset * DAY_MS).toISOString().slice(0, 10);
    const folder = join(home, 'sessions', ...date.split('-'));
    const names = await readdir(folder).catch(rethrowUnlessMissing);
    const name = names?.find((candidate) => candidate.endsWith(`${threadId}.jsonl`));
    if (name) return join(folder, name);
  }
  return null;
}

export function codexHome(env: Record<string, string>, cwd: string): string {
  return resolve(cwd, env.CODEX_HOME || join(env.HOME || homedir(), '.codex'));
}

/** Codex creates each file only when it first needs it. */
export function rethrowUnlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
}
