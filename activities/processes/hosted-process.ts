import { startProcess } from './enclosed-process.ts';
import type { AboutProcess } from './protocol.ts';
import { Spool } from './spool.ts';
import { notStarted } from './start-problems.ts';
import { neverStarted, type SupervisedProcess, type Supervision } from './supervised-process.ts';
import type { Launch, ProcessEnd, SpooledEvent } from './types.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

type Reader = (message: AboutProcess) => void;
type Hosting = Omit<Supervision, 'deliver'> & { maxSpoolBytes: number };

/** One process in the host. It writes each event to the spool, and passes it to the worker that is attached, if any. */
export class HostedProcess {
  /** Resolves with no end if the process was killed. */
  readonly ended: Promise<ProcessEnd | undefined>;
  readonly tag: string;
  isKilled = false;

  private readonly started: Promise<SupervisedProcess>;
  /** Undefined if the process is not kept, or once an event did not fit. */
  private spool: Spool | undefined;
  /** Events that wait for their acknowledgement, or with no reader, for room. */
  private readonly waiting: (() => void)[] = [];
  private readonly writtenKeys = new Set<string>();
  private stopTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly ref: string,
    private readonly launch: Launch,
    private reader: Reader | undefined,
    hosting: Hosting,
  ) {
    this.tag = hosting.tag;
    this.started = this.start(hosting);
    this.ended = this.started.then(async ({ ended }) => this.finish(await ended));
  }

  attach(reader: Reader): void {
    if (!this.spool) return;
    clearTimeout(this.stopTimer);
    this.reader = reader;
    reader({ type: 'attached', ref: this.ref, spoolBytes: this.spool.bytes });
    this.releaseAll();
  }

  /** A process with no whole spool cannot be attached to again, so it ends with its worker. */
  detach(): void {
    this.reader = undefined;
    this.releaseAll();
    if (!this.spool) this.kill();
    else this.stopOnTime();
  }

  acknowledge(): void {
    this.waiting.shift()?.();
  }

  write(text: string, key: string | undefined): void {
    if (key !== undefined && this.writtenKeys.has(key)) return;
    if (key !== undefined) this.writtenKeys.add(key);
    void this.started.then(({ stdin }) => stdin?.write(text));
  }

  endInput(): void {
    void this.started.then(({ stdin }) => stdin?.end());
  }

  stop(): void {
    void this.started.then(({ stop }) => stop());
  }

  kill(): void {
    this.isKilled = true;
    void this.started.then(({ kill }) => kill());
    if (!this.reader) this.releaseAll();
  }

  private async start({ maxSpoolBytes, ...supervision }: Hosting): Promise<SupervisedProcess> {
    const { statePath } = this.launch;
    try {
      this.spool = statePath === undefined ? undefined : new Spool(statePath, maxSpoolBytes);
    } catch (error) {
      const message = `The file for the program's output could not be made (${error}). Check the disk's space and permissions.`;
      return neverStarted(notStarted('spawn_failed', message));
    }
    return startProcess(this.launch, { ...supervision, deliver: (event) => this.deliver(event) });
  }

  private async deliver(event: SpooledEvent): Promise<void> {
    while (this.spool && !this.spool.append(event)) {
      // With no reader, the process blocks until one comes, and so loses no output. With one, it need not wait.
      if (this.reader || this.isKilled) this.closeSpool();
      else await this.wait();
    }
    if (!this.reader) return;
    this.reader({ type: 'event', ref: this.ref, event });
    await this.wait();
  }

  private finish(end: ProcessEnd): ProcessEnd | undefined {
    const ownEnd = this.isKilled ? undefined : end;
    clearTimeout(this.stopTimer);
    this.closeSpool(ownEnd);
    return ownEnd;
  }

  private closeSpool(end?: ProcessEnd): void {
    this.spool?.close(end);
    this.spool = undefined;
  }

  private stopOnTime(): void {
    const leftMs = (this.launch.stopAtMs ?? Number.POSITIVE_INFINITY) - Date.now();
    clearTimeout(this.stopTimer);
    if (leftMs <= 0) this.stop();
    else this.stopTimer = setTimeout(() => this.stopOnTime(), Math.min(leftMs, LONGEST_TIMER_MS));
  }

  private wait(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private releaseAll(): void {
    for (const release of this.waiting.splice(0)) release();
  }
}
