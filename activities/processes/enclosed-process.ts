import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Sandbox } from '../../core/sandbox/sandbox.ts';
import { messageOf } from '../../core/text.ts';
import { type Enclosure, enclose } from '../sandbox/enclose.ts';
import { findStartProblem, notStarted } from './start-problems.ts';
import { neverStarted, type SupervisedProcess, type Supervision, superviseProcess } from './supervised-process.ts';
import type { Launch } from './types.ts';

/** Starts a program, inside its sandbox if it has one. */
export async function startProcess(launch: Launch, supervision: Supervision): Promise<SupervisedProcess> {
  const problem = findStartProblem(launch);
  if (problem) return neverStarted(problem);
  const { sandbox } = launch;
  if (!sandbox) return superviseProcess(launch, supervision);
  return startEnclosed({ ...launch, sandbox }, supervision).catch((error) =>
    neverStarted(notStarted('sandbox_unavailable', messageOf(error))),
  );
}

async function startEnclosed(
  launch: Launch & { sandbox: Sandbox },
  supervision: Supervision,
): Promise<SupervisedProcess> {
  const folder = launch.statePath ?? mkdtempSync(join(tmpdir(), 'systole-'));
  let enclosure: Enclosure | undefined;
  function close(): void {
    enclosure?.close();
    if (!launch.statePath) rmSync(folder, { recursive: true, force: true });
  }
  try {
    const onRefusal = (message: string): void => void supervision.deliver({ type: 'notice', message });
    enclosure = await enclose(launch, { folder, readPaths: launch.sharedPaths ?? [], onRefusal });
    const { command, args, env } = enclosure;
    const supervised = superviseProcess({ ...launch, command, args, env }, supervision, enclosure);
    return { ...supervised, ended: supervised.ended.finally(close) };
  } catch (error) {
    close();
    throw error;
  }
}
