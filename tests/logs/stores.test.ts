import { afterAll, describe, expect, test } from 'vitest';
import { startS3 } from '../support/s3.ts';
import { type LogOptions, openLog, parseLines, readAll, sha256, startDisk, startPostgres, textOf } from './harness.ts';

const disk = startDisk();
const [postgres, s3] = await Promise.all([startPostgres(), startS3()]);
afterAll(() => Promise.all([postgres.close(), s3.close()]));

const everyStore = {
  basePath: disk.basePath,
  db: postgres.db,
  objectStore: { ...s3.settings, prefix: '/a&b c/logs/' },
};
const MEGABYTE = 'x'.repeat(1024 * 1024);

describe.each([
  { store: 'local_file', backend: disk },
  { store: 'postgres', backend: postgres },
  { store: 'object_store', backend: s3 },
] as const)('$store', ({ store, backend }) => {
  const open = (options: LogOptions = {}) => openLog({ ...everyStore, store, ...options });

  test.each([false, true])('gives back what was written, in any pages (compressed: %s)', async (compress) => {
    const { writer, elsewhere, location, liveLines } = open({ compress });
    const chunks = Array.from({ length: 60 }, (_, index) => `${index}: ${'é💓\0"\n'.repeat(index * 100)}`);
    for (const chunk of chunks) await writer.write('stdout', chunk);
    await writer.write('stderr', 'warning\0');
    const summary = await writer.close();

    const content = await readAll(elsewhere, location);
    expect(textOf(content)).toBe(chunks.join(''));
    expect(parseLines(content)).toEqual(liveLines);
    expect(liveLines.map(({ seq }) => seq)).toEqual(liveLines.map((_, index) => index + 1));
    expect(summary).toEqual({
      logBytes: Buffer.byteLength(content),
      logSha256: sha256(content),
      logCompressed: compress,
      stdoutExcerpt: expect.stringMatching(/^\[earlier output cut\]\n.*é💓\uFFFD"\n$/su),
      stderrExcerpt: 'warning\uFFFD',
    });
    expect(summary.logBytes).toBeGreaterThan(2 * 1024 * 1024);

    const lastLine = `${JSON.stringify(liveLines.at(-1))}\n`;
    const tail = await elsewhere.read(location, { offset: summary.logBytes - lastLine.length - 5, limitBytes: 1 });
    expect(tail).toEqual({ content: lastLine, endOffset: summary.logBytes, totalBytes: summary.logBytes });
    expect(await elsewhere.salvage(location)).toEqual(summary);
  });

  test.each([
    { compress: false, isFinished: false },
    { compress: true, isFinished: false },
    { compress: true, isFinished: true },
  ])('goes on after a crash with no text lost or doubled (%o)', async ({ compress, isFinished }) => {
    const { writer, logs, location } = open({ compress });
    const rest = isFinished ? '' : 'and the rest\n';
    await writer.write('stdout', 'one 💓, two, ');
    await writer.write('stderr', 'careful\n');
    await (isFinished ? writer.close() : readAll(logs, location));

    const resumed = await logs.resume(location, () => {});
    await resumed.write('stderr', 'careful\n');
    for (const chunk of ['one 💓', `, two, ${rest}`]) await resumed.write('stdout', chunk);
    const summary = await resumed.close();

    const content = await readAll(logs, location);
    expect([textOf(content), textOf(content, 'stderr')]).toEqual([`one 💓, two, ${rest}`, 'careful\n']);
    expect(parseLines(content).map(({ seq }) => seq)).toEqual(isFinished ? [1, 2] : [1, 2, 3]);
    expect(summary).toMatchObject({ logSha256: sha256(content), stdoutExcerpt: textOf(content) });
  });

  test('shows a live log at once to its own process, and soon to any other', async () => {
    const { writer, logs, elsewhere, location } = open();
    expect(await logs.read(location, { offset: 0, limitBytes: 100 })).toEqual({
      content: '',
      endOffset: 0,
      totalBytes: 0,
    });

    await writer.write('stdout', 'one');
    expect(textOf(await readAll(logs, location))).toBe('one');

    await writer.write('stdout', 'two');
    await expect.poll(async () => textOf(await readAll(elsewhere, location))).toBe('onetwo');
    await writer.close();
  });

  test('salvages the log of a writer that never closed', async () => {
    const { writer, logs, elsewhere, location } = open();
    await writer.write('stdout', 'so far');
    await writer.write('system', 'a note');
    const content = await readAll(logs, location);

    expect(await elsewhere.salvage(location)).toEqual({
      logBytes: content.length,
      logSha256: sha256(content),
      logCompressed: false,
      stdoutExcerpt: 'so far',
      stderrExcerpt: '',
    });
  });

  test('lists logs in order, and goes on after any of them', async () => {
    const opened = [open(), open(), open()];
    await Promise.all(opened.map(({ writer }) => writer.close()));
    async function listedAfter(logRef?: string) {
      const refs = [];
      for await (const log of opened[0].logs.list(logRef)) refs.push(log.logRef);
      return refs;
    }

    const refs = await listedAfter();

    expect(refs).toEqual(expect.arrayContaining(opened.map(({ location }) => location.logRef)));
    expect(refs).toEqual(refs.toSorted());
    for (const [index, logRef] of refs.entries()) expect(await listedAfter(logRef)).toEqual(refs.slice(index + 1));
  });

  test.each([false, true])('lists a log once, until it is deleted (compressed: %s)', async (compress) => {
    const { writer, logs, location, run } = open({ compress });
    await writer.write('stdout', MEGABYTE);
    await writer.write('stdout', 'more');
    await writer.close();
    async function listed() {
      const found = [];
      for await (const log of logs.list()) if (log.runId === run.id) found.push(log);
      return found;
    }
    expect(await listed()).toEqual([{ ...location, runId: run.id }]);

    await logs.delete(location);
    await logs.delete(location);

    expect(await listed()).toEqual([]);
    expect(await logs.read(location, { offset: 0, limitBytes: 100 })).toBeUndefined();
    expect(await logs.salvage(location)).toBeUndefined();
  });

  test('slows a fast writer during a short outage, and loses nothing', async () => {
    const { writer, logs, location, logger } = open();
    await writer.write('stdout', 'before');
    await readAll(logs, location);

    backend.setDown(true);
    let hasRoom = false;
    const writing = writer.write('stdout', MEGABYTE).then(() => (hasRoom = true));
    await expect.poll(() => logger.warn).toHaveBeenCalled();
    const hadRoomDuringOutage = hasRoom;
    backend.setDown(false);
    await writing;
    await writer.write('stdout', 'after');
    const summary = await writer.close();

    const content = await readAll(logs, location);
    expect(hadRoomDuringOutage).toBe(false);
    expect(textOf(content)).toBe(`before${MEGABYTE}after`);
    expect(summary.logSha256).toBe(sha256(content));
    expect(logger.warn).toHaveBeenCalledOnce();
  });

  test('cuts the log in a long outage, and says so there once the store is back', async () => {
    backend.setDown(true);
    const { writer, logs, location } = open({ timeoutMs: 100 });
    for (const chunk of [MEGABYTE, MEGABYTE, 'the end']) await writer.write('stdout', chunk);
    backend.setDown(false);
    await expect.poll(async () => textOf(await readAll(logs, location), 'system')).toMatch(/^The log was cut, because/);
    const summary = await writer.close();

    const content = await readAll(logs, location);
    expect(textOf(content)).toBe(MEGABYTE);
    expect(summary).toMatchObject({ logSha256: sha256(content), stdoutExcerpt: expect.stringMatching(/the end$/) });
  });

  test('lets a run end while the store is down, with the excerpt saying what happened', async () => {
    const { writer, logs, elsewhere, location } = open({ timeoutMs: 100, maxExcerptBytes: 1_000 });
    await writer.write('stdout', 'kept');
    const stored = await readAll(logs, location);

    backend.setDown(true);
    await writer.write('stdout', ', lost');
    const summary = await writer.close();
    const [salvaged, read] = await Promise.allSettled([elsewhere.salvage(location), readAll(logs, location)]);
    backend.setDown(false);

    expect(summary).toMatchObject({ logBytes: stored.length, logSha256: sha256(stored), stdoutExcerpt: 'kept, lost' });
    expect(summary.stderrExcerpt).toMatch(/The log was cut, because it could not be stored/);
    expect(salvaged).toEqual({ status: 'fulfilled', value: undefined });
    expect(read).toMatchObject({ reason: { kind: 'unavailable' } });
    expect(await readAll(logs, location)).toBe(stored);
  });
});

test('lines that arrive slowly share one row in PostgreSQL', async () => {
  const { writer, logs, location } = openLog({ ...everyStore, store: 'postgres' });
  for (let line = 0; line < 10; line++) {
    await writer.write('stdout', `${line}`);
    await readAll(logs, location);
  }
  await writer.close();

  expect(await postgres.db.logChunk.count({ where: { logRef: location.logRef } })).toBe(1);
  expect(textOf(await readAll(logs, location))).toBe('0123456789');
});

test('a wrong bucket is named as the cause', async () => {
  const objectStore = { ...s3.settings, bucket: 'missing' };
  const { writer } = openLog({ store: 'object_store', objectStore, timeoutMs: 0, maxExcerptBytes: 1_000 });

  expect((await writer.close()).stderrExcerpt).toMatch(/answered 404 \(NoSuchBucket\). Check the bucket/);
});

test('a log in a store that is not set up says which settings it needs', async () => {
  const { logs, location, writer } = openLog();
  await writer.close();

  const reading = logs.read({ ...location, logStore: 'object_store' }, { offset: 0, limitBytes: 1 });
  await expect(reading).rejects.toThrow(/SYSTOLE_LOG_BUCKET/);
});
