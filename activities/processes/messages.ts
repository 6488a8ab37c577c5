import type { Tagging } from './tags.ts';
import type { ProcessEnd, ProcessSpec } from './types.ts';

export type OutputStream = 'stdout' | 'stderr';

/** The part of a spec that can cross to another process. */
export type Launch = Omit<ProcessSpec, 'onOutput'>;

/** The warden's first argument, as JSON. */
export interface ProcessHostSettings {
  ownerTag: string;
  tagging: Tagging;
}

export type ToHost =
  | { type: 'start'; id: number; launch: Launch }
  | { type: 'stop'; id: number }
  /** Answers an `output`. The stream is not read until then, which is what slows a fast writer. */
  | { type: 'taken'; id: number; stream: OutputStream }
  | { type: 'renewal'; validForMs: number }
  | { type: 'kill_all' };

export type FromHost =
  | { type: 'ready' }
  | { type: 'output'; id: number; stream: OutputStream; chunk: string }
  | { type: 'ended'; id: number; end: ProcessEnd }
  /** The lease has lapsed. It comes before the ends of the processes that this kills. */
  | { type: 'lapsed' }
  | { type: 'warning'; fields: object; message: string };
