import type { HangWatch } from '../services/base/hang-watch.ts';

/** What the API knows of the process that it runs in. */
export interface Instance {
  temporal: { address: string; namespace: string; uiUrl: string | null; cliPath: string | null };
  /** The folder of the built dashboard. */
  webPath: string;
  hangWatch: HangWatch;
  /** The required services that are down now, such as `PostgreSQL`. */
  partsDown(): Promise<string[]>;
}
