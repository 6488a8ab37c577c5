import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { killTree } from './kill-tree.ts';
import type { ProcessHostClient } from './process-host-client.ts';
import { findEarlierHosts, type OwnHost, startProcessHost } from './reach-hosts.ts';
import { newRunTag } from './tags.ts';
import type { Tagging } from './types.ts';

/** Gives a process that the dying host had just forked time to set its tag, and prevents a tight restart loop. */
const RESTART_DELAY_MS = 250;

export interface HostsOptions {
  ownerTag: string;
  tagging: Tagging;
  processHostPath: string;
  /** A private folder where hosts wait for later workers. Without one, no process outlives this worker. */
  socketsPath?: string;
  /** How long kept processes go on with no worker. */
  detachMs: number;
  maxSpoolBytes: number;
  /** Where the hosts' relays send their requests. */
  apiUrl?: string;
  logger: Logger;
}

/**
 * A worker's process hosts. It starts every new process in a host of its own, so an upgrade takes effect at once. The
 * hosts of earlier workers only finish what they have.
 */
export class Hosts {
  isClosed = false;
  relayUrl: string | undefined;
  onLoss = (): void => {};

  private readonly connected = new Set<ProcessHostClient>();
  /** An error when the latest start failed. The next run then tries again. */
  private own!: Promise<OwnHost | Error>;
  private leaseEndsAtMs: number | undefined;

  private constructor(private readonly options: HostsOptions) {}

  /** Resolves when this owner's processes that no host keeps are dead, and the new host is ready. */
  static async open(options: HostsOptions): Promise<Hosts> {
    const hosts = new Hosts(options);
    const earlier = options.socketsPath ? await findEarlierHosts(options.socketsPath, options.logger) : [];
    for (const client of earlier) {
      hosts.add(client);
      void client.untilEnded([...client.tagsByRef.keys()]).then(() => client.disconnect());
    }
    hosts.own = Promise.resolve(await hosts.start());
    return hosts;
  }

  async reachOwn(): Promise<ProcessHostClient | Error> {
    const attempt = this.own;
    if ((await attempt) instanceof Error && this.own === attempt && !this.isClosed) this.own = this.restart();
    const own = await this.own;
    return own instanceof Error ? own : own.client;
  }

  holderOf(ref: string): ProcessHostClient | undefined {
    return [...this.connected].find(({ tagsByRef }) => tagsByRef.has(ref));
  }

  newTag(): string {
    return newRunTag(this.options.ownerTag, this.tagsInUse());
  }

  async kill(matches: (ref: string) => boolean): Promise<void> {
    await Promise.all([...this.connected].map((client) => client.kill(matches)));
  }

  /** Kills the processes of a host that has died. */
  async killOrphans(): Promise<void> {
    await sleep(RESTART_DELAY_MS);
    await this.killLeftovers();
  }

  renewLease(validForMs: number): void {
    this.leaseEndsAtMs = performance.now() + validForMs;
    for (const client of this.connected) client.send({ type: 'renewal', validForMs });
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    const own = await this.own;
    await this.kill(() => true);
    for (const client of this.connected) client.disconnect();
    if (!(own instanceof Error)) await own.exited;
    await this.killLeftovers();
  }

  private add(client: ProcessHostClient): void {
    const { apiUrl } = this.options;
    this.connected.add(client);
    void client.closed.then(() => this.connected.delete(client));
    client.onLeaseExpired = () => this.onLoss();
    if (apiUrl) client.send({ type: 'api_address', url: apiUrl });
    if (this.leaseEndsAtMs) client.send({ type: 'renewal', validForMs: this.leaseEndsAtMs - performance.now() });
  }

  private async start(): Promise<OwnHost> {
    const { processHostPath, tagging, socketsPath, detachMs, maxSpoolBytes, logger } = this.options;
    await this.killLeftovers();
    const own = await startProcessHost(processHostPath, { tagging, socketsPath, detachMs, maxSpoolBytes }, logger);
    this.add(own.client);
    this.relayUrl = own.client.relayUrl;
    void own.client.closed.then(async () => {
      if (this.isClosed) return;
      this.onLoss();
      this.own = this.restart();
      const cause = await own.exited;
      logger.error({ cause }, 'The process host died. Its processes are being killed, and a new host is starting.');
    });
    return own;
  }

  private async restart(): Promise<OwnHost | Error> {
    await sleep(RESTART_DELAY_MS);
    return this.start().catch((error) => {
      const cause = messageOf(error);
      this.options.logger.error({ cause }, 'The process host could not be restarted. The next run tries again.');
      return new Error(cause);
    });
  }

  private async killLeftovers(): Promise<void> {
    const { ownerTag, tagging, logger } = this.options;
    const pids = await killTree({ tagPrefix: ownerTag, isSpared: (tag) => this.tagsInUse().includes(tag) }, tagging);
    if (pids.length > 0)
      logger.warn({ pids }, 'Some processes of earlier runs could not be killed. Kill them manually.');
  }

  private tagsInUse(): string[] {
    return [...this.connected].flatMap(({ tagsByRef }) => [...tagsByRef.values()]);
  }
}
