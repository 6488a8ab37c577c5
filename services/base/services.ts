import type { AdapterCatalogue } from '../../core/adapters/catalogue.ts';
import type { PriceTable } from '../../core/costs/prices.ts';
import type { Logger } from '../../core/logger.ts';
import type { RunLogs } from '../../core/runs/log.ts';
import type { Workflows } from '../../core/workflow-contract.ts';
import type { Database } from '../../prisma/client.ts';
import type { Outbox } from './outbox.ts';
import type { PubSub } from './pubsub.ts';
import type { Vault } from './vault.ts';

export interface ServiceSettings {
  version: string;
  boardToken: string;
  /** The origin that browsers, webhooks and remote agents use. */
  publicUrl: string;
  /** The origin that local agents use. */
  internalUrl: string;
  minIntervalSec: number;
  leaseSec: number;
  logRetentionDays: number;
  prices: PriceTable;
}

/** Everything that a service may use. The command line builds it once for each process. */
export interface Services {
  db: Database;
  settings: ServiceSettings;
  logger: Logger;
  logs: RunLogs;
  adapters: AdapterCatalogue;
  vault: Vault;
  pubsub: PubSub;
  outbox: Outbox;
  workflows: Workflows;
  /** How long a company may be locked before its changes are refused. */
  maxLockWaitMs: number;
}
