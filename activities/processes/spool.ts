// A kept process's spool holds all that it has printed, one event to a line, and then its end in a second file. The
// host writes both. A restarted worker reads them, also when the host is gone.
import { closeSync, createReadStream, existsSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { maybeParseJson } from '../../core/json.ts';
import { lineSplitter } from './protocol.ts';
import { PRIVATE_FOLDER, readState, tryToWriteState } from './state-files.ts';
import type { ProcessEnd, SpooledEvent } from './types.ts';

const eventsPath = (statePath: string): string => join(statePath, 'spool.ndjson');
const endPath = (statePath: string): string => join(statePath, 'end.json');

export class Spool {
  bytes = 0;
  private readonly descriptor: number;

  /** Throws if the path already has a spool. The file is made before the process, so none is ever started twice. */
  constructor(
    private readonly statePath: string,
    private readonly maxBytes: number,
  ) {
    mkdirSync(statePath, PRIVATE_FOLDER);
    this.descriptor = openSync(eventsPath(statePath), 'wx', 0o600);
  }

  /** False if the spool or the disk is full. */
  append(event: SpooledEvent): boolean {
    const line = Buffer.from(`${JSON.stringify(event)}\n`);
    if (this.bytes + line.length > this.maxBytes) return false;
    try {
      if (writeSync(this.descriptor, line, 0, line.length, this.bytes) < line.length) return false;
    } catch {
      return false;
    }
    this.bytes += line.length;
    return true;
  }

  /** With no end, a later worker takes the process for lost. */
  close(end?: ProcessEnd): void {
    closeSync(this.descriptor);
    if (end) tryToWriteState(endPath(this.statePath), end);
  }
}

export function hasStarted(statePath: string | undefined): boolean {
  return statePath !== undefined && existsSync(eventsPath(statePath));
}

export function maybeRecallEnd(statePath: string): ProcessEnd | undefined {
  const end = readState<ProcessEnd>(endPath(statePath));
  return end?.kind === 'exited' ? { ...end, isRecalled: true } : end;
}

/** The events after the first `offset`, within the spool's first bytes. */
export async function* readSpool(
  statePath: string,
  offset: number,
  lengthBytes = Number.POSITIVE_INFINITY,
): AsyncGenerator<SpooledEvent> {
  if (lengthBytes === 0) return;
  const split = lineSplitter();
  let count = 0;
  for await (const text of createReadStream(eventsPath(statePath), { encoding: 'utf8', end: lengthBytes - 1 })) {
    for (const line of split(text)) {
      const event = maybeParseJson(line) as SpooledEvent | undefined;
      // A power cut can fill a part of the file with zeros.
      if (!event) return;
      if (count++ >= offset) yield event;
    }
  }
}
