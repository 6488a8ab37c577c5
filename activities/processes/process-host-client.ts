import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { Logger } from '../../core/logger.ts';
import { type AboutProcess, type FromHost, type Hello, openChannel, type ToHost } from './protocol.ts';
import { readSpool } from './spool.ts';
import type { Launch, ProcessEvent, ProcessHandle } from './types.ts';

/** A worker's connection to one process host. */
export class ProcessHostClient {
  /** Undefined if the connection closed first. */
  readonly greeted: Promise<Hello | undefined>;
  readonly closed: Promise<void>;
  readonly send: (message: ToHost) => void;
  /** The processes that the host has, attached or not. */
  readonly tagsByRef = new Map<string, string>();
  relayUrl: string | undefined;
  private isClosed = false;
  private isLeft = false;
  onLeaseExpired = (): void => {};

  private readonly inboxes = new Map<string, Readable>();
  private endWatchers: (() => void)[] = [];

  constructor(
    private readonly socket: Socket,
    private readonly logger: Logger,
  ) {
    let greet: (hello?: Hello) => void = () => {};
    this.greeted = new Promise((resolve) => {
      greet = resolve;
    });
    this.send = openChannel<FromHost, ToHost>(socket, (message) => {
      this.handle(message);
      if (message.type === 'hello') greet(message);
    });
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        this.isClosed = true;
        for (const ref of this.tagsByRef.keys()) this.forget(ref);
        greet();
        resolve();
      });
    });
  }

  spawn(launch: Launch, tag: string): ProcessHandle {
    const ref = launch.statePath ?? randomUUID();
    const inbox = this.openInbox(ref);
    this.tagsByRef.set(ref, tag);
    // JSON leaves out a spec's functions.
    this.send({ type: 'start', ref, tag, launch });
    if (this.isClosed) this.forget(ref);
    return this.handleOf(ref, [], inbox);
  }

  /** Undefined if the process has ended, so that its spool has everything. */
  async attach(ref: string, offset: number): Promise<ProcessHandle | undefined> {
    if (!this.tagsByRef.has(ref)) return undefined;
    const inbox = this.openInbox(ref);
    this.send({ type: 'attach', ref });
    const { value: first } = await inbox.next();
    if (first?.type !== 'attached') return undefined;
    return this.handleOf(ref, readSpool(ref, offset, first.spoolBytes), inbox);
  }

  async kill(matches: (ref: string) => boolean): Promise<void> {
    const refs = [...this.tagsByRef.keys()].filter(matches);
    for (const ref of refs) this.send({ type: 'kill', ref });
    await this.untilEnded(refs);
  }

  async untilEnded(refs: string[]): Promise<void> {
    while (refs.some((ref) => this.tagsByRef.has(ref)))
      await new Promise<void>((resolve) => this.endWatchers.push(resolve));
  }

  /** A host with no processes then exits. */
  disconnect(): void {
    this.isLeft = !this.isClosed;
    this.socket.destroy();
  }

  private handle(message: FromHost): void {
    if (message.type === 'hello') {
      this.relayUrl = message.relayUrl;
      for (const [ref, tag] of Object.entries(message.tagsByRef ?? {})) this.tagsByRef.set(ref, tag);
    } else if (message.type === 'lease_expired') this.onLeaseExpired();
    else if (message.type === 'warning') this.logger.warn(message.fields, message.message);
    else {
      this.inboxes.get(message.ref)?.push(message);
      if (message.type === 'ended') this.forget(message.ref);
    }
  }

  private forget(ref: string): void {
    this.inboxes.get(ref)?.push(null);
    this.inboxes.delete(ref);
    this.tagsByRef.delete(ref);
    for (const watcher of this.endWatchers.splice(0)) watcher();
  }

  private openInbox(ref: string): AsyncIterableIterator<AboutProcess> {
    const inbox = new Readable({ objectMode: true, read() {} });
    this.inboxes.set(ref, inbox);
    return inbox[Symbol.asyncIterator]();
  }

  private handleOf(
    ref: string,
    spooled: AsyncIterable<ProcessEvent> | [],
    inbox: AsyncIterable<AboutProcess>,
  ): ProcessHandle {
    const { send } = this;
    async function* events(): AsyncGenerator<ProcessEvent> {
      yield* spooled;
      yield { type: 'live' };
      for await (const message of inbox) {
        if (message.type === 'ended' && message.end) yield { type: 'ended', end: message.end };
        if (message.type !== 'event') continue;
        yield message.event;
        send({ type: 'ack', ref });
      }
    }
    return {
      events: events(),
      input: {
        write: (text, key) => send({ type: 'write', ref, text, key }),
        end: () => send({ type: 'end_input', ref }),
      },
      stop: () => send({ type: 'stop', ref }),
      hasHostDied: () => this.isClosed && !this.isLeft,
    };
  }
}
