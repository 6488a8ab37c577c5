// What a worker and a process host say to each other, as lines of JSON on a socket.
import type { Socket } from 'node:net';
import type { Launch, ProcessEnd, SpooledEvent, Tagging } from './types.ts';

/**
 * A worker starts its own host, so only it sends that host `start`. Every other message and the spool's format must
 * also work between a newer worker and an older host. Fields may be added. Any other change needs a new version, and
 * the worker must go on speaking the old one.
 */
export const HOST_PROTOCOL = 1;

/** The process host's first argument, as JSON. */
export interface ProcessHostSettings {
  tagging: Tagging;
  /** Where later workers connect. */
  socketPath?: string;
  /** How long kept processes go on with no worker. */
  detachMs: number;
  maxSpoolBytes: number;
}

/** A kept process's `ref` is its state path. */
export type ToHost =
  | { type: 'start'; ref: string; tag: string; launch: Launch }
  | { type: 'attach'; ref: string }
  /** Acknowledges the oldest `event`. Its stream is not read until then, which gives backpressure. */
  | { type: 'ack'; ref: string }
  | { type: 'write'; ref: string; text: string; key?: string }
  | { type: 'end_input'; ref: string }
  | { type: 'stop'; ref: string }
  | { type: 'kill'; ref: string }
  | { type: 'renewal'; validForMs: number }
  | { type: 'api_address'; url: string };

export type AboutProcess =
  /** The events in the spool's first bytes are not sent again. */
  | { type: 'attached'; ref: string; spoolBytes: number }
  | { type: 'event'; ref: string; event: SpooledEvent }
  /** With no `end`, the process was killed for another reason than its own stop, and is lost. */
  | { type: 'ended'; ref: string; end?: ProcessEnd };

export type Hello = { type: 'hello'; protocol: number; relayUrl?: string; tagsByRef: Record<string, string> };

export type FromHost =
  | Hello
  | AboutProcess
  /** The lease has expired. This is sent before the `ended` of each process that is killed for it. */
  | { type: 'lease_expired' }
  | { type: 'warning'; fields: object; message: string };

/** Returns the function that sends. A failure of the socket shows only as its `close`. */
export function openChannel<In, Out>(socket: Socket, onMessage: (message: In) => void): (message: Out) => void {
  const split = lineSplitter();
  socket.setEncoding('utf8').on('error', () => {});
  socket.on('data', (text: string) => {
    for (const line of split(text)) onMessage(JSON.parse(line));
  });
  return (message) => void socket.write(`${JSON.stringify(message)}\n`);
}

/** Returns only whole lines, so a line whose writer died half-way is never seen. */
export function lineSplitter(): (text: string) => string[] {
  let begun = '';
  return (text) => {
    const lines = text.split('\n');
    lines[0] = begun + lines[0];
    begun = lines.pop() ?? '';
    return lines;
  };
}
