import type { HangWatch } from '../services/base/hang-watch.ts';

/** What the API knows of the process that it runs in. */
export interface Instance {
  temporal: { address: string; namespace: string; uiUrl: string | null; cliPath: string | null };
  /** Where the built dashboard is. */
  webPath: string;
  hangWatch: HangWatch;
  /** The parts without which wakes cannot run and that are down now, such as `PostgreSQL`. */
  partsDown(): Promise<string[]>;
}
