import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { busyWithOneQueued, healthy } from './support.ts';

const DISK_BYTES = 128 * 1024 ** 2;
const canMount =
  spawnSync('unshare', ['--map-root-user', '--mount', 'mount', '-t', 'tmpfs', 'none', tmpdir()]).status === 0;

const test = productTest({
  bin: join(import.meta.dirname, 'on-small-disk.mjs'),
  env: { DISK_BYTES: String(DISK_BYTES), SYSTOLE_LEASE_SEC: '600' },
});

test.runIf(canMount)(
  'with the whole home on a full disk the log says that it was cut, and the server stays up',
  async ({ stack, company }) => {
    const agent = await company.agent();
    const { running, queued } = await busyWithOneQueued(agent);
    await running.print('While there was room\n');
    await expect.poll(() => company.log(running)).toHaveLength(1);
    // The tmpfs is visible only through a process that is inside its namespace.
    const ballast = join(`/proc/${running.pid}/root`, stack.home, 'ballast');

    expect(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES))).toThrow('ENOSPC');
    await running.print('x'.repeat(3 * 1024 ** 2));
    await running.print('The last words\n');
    // The disk has room again from here on, but the log must still say that output is missing.
    rmSync(ballast);
    await healthy(stack);
    await running.exit();

    const record = await running.ended();
    expect(record).toMatchObject({ status: 'succeeded', stdoutExcerpt: expect.stringContaining('The last words') });
    const log = await company.log(running);
    expect(log[0].chunk).toBe('While there was room\n');
    expect(log.at(-1)).toMatchObject({ stream: 'system', chunk: expect.stringMatching(/log was cut.*ENOSPC/) });
    expect(await (await agent.nextRun()).finish()).toMatchObject({ id: queued.id, status: 'succeeded' });
  },
);
