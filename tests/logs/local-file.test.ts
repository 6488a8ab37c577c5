import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { folder, openLog, parseLines, readAll, sha256, textOf } from './harness.ts';

test('a log stops at its limit and says so, while the excerpts keep up', async () => {
  const { writer, logs, location, liveLines } = openLog({ maxBytes: 2_000 });
  await writer.write('stdout', '💓'.repeat(5_000));
  await writer.write('stderr', 'the last words');
  const summary = await writer.close();

  const content = await readAll(logs, location);
  expect(parseLines(content)).toMatchObject([
    { stream: 'stdout', chunk: expect.stringMatching(/^(💓){300,}$/u) },
    { stream: 'system', chunk: expect.stringContaining('cut here, at its limit of 2000 bytes') },
  ]);
  expect(liveLines).toEqual(parseLines(content));
  expect(summary.logBytes).toBeLessThanOrEqual(2_000);
  expect(summary.stderrExcerpt).toBe('the last words');
});

test('a write that the disk takes only in part leaves whole lines, the last saying that the log was cut', async () => {
  const { writer, logs, location } = openLog({ timeoutMs: 0 });
  await writer.write('stdout', 'fits');
  await readAll(logs, location);
  // A file size limit fails a write half-way, just as a full disk does, and needs no privileges.
  const limitFileSize = (limit: string) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${limit}:`]);
  limitFileSize('50000');
  onTestFinished(() => void limitFileSize('unlimited'));

  await writer.write('stdout', 'x'.repeat(100_000));
  const summary = await writer.close();

  const content = await readAll(logs, location);
  expect(parseLines(content)).toMatchObject([
    { chunk: 'fits' },
    { stream: 'system', chunk: expect.stringMatching(/^The log was cut.*EFBIG/) },
  ]);
  expect(summary.logSha256).toBe(sha256(content));
});

test('a line cut short by a crash is never served, and salvage drops it', async () => {
  const { writer, logs, elsewhere, location, path } = openLog();
  await writer.write('stdout', 'whole');
  const whole = await readAll(logs, location);
  appendFileSync(path, '{"ts":"2026-');

  expect(await readAll(elsewhere, location, 1)).toBe(whole);
  expect(await elsewhere.salvage(location)).toMatchObject({ logBytes: whole.length, logSha256: sha256(whole) });
  expect(readFileSync(path, 'utf8')).toBe(whole);
});

test('a compressed log is ordinary gzip, and its end is read without its start', async () => {
  const { writer, logs, location, path } = openLog({ compress: true });
  await writer.write('stdout', 'x'.repeat(3_000_000));
  await writer.write('stdout', 'the end');
  const { logBytes, logSha256 } = await writer.close();

  const compressed = readFileSync(`${path}.gz`);
  expect(existsSync(path)).toBe(false);
  expect(sha256(gunzipSync(compressed).toString())).toBe(logSha256);

  writeFileSync(`${path}.gz`, compressed.fill(0, 0, 1_000));
  const page = await logs.read(location, { offset: logBytes - 100, limitBytes: 100 });
  expect(textOf(page?.content ?? '')).toBe('the end');
});

test('a crash during compression loses nothing', async () => {
  const { writer, logs, location, path } = openLog({ compress: true });
  await writer.write('stdout', 'safe');
  const content = await readAll(logs, location);
  writeFileSync(`${path}.gz`, 'half a block');
  writeFileSync(`${path}.gz.index`, '{"total');

  expect(await logs.salvage(location)).toMatchObject({ logCompressed: true, logSha256: sha256(content) });
  expect(await readAll(logs, location)).toBe(content);
});

test("logs are private, and nobody else's files are listed or deleted", async () => {
  const basePath = join(folder, 'shared');
  const { writer, logs, location, path } = openLog({ basePath });
  await writer.close();
  writeFileSync(join(dirname(path), 'notes.ndjson'), '');
  writeFileSync(join(folder, 'outside.ndjson'), '');

  const refs = [];
  for await (const { logRef } of logs.list()) refs.push(logRef);
  expect(refs).toEqual([location.logRef]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  await expect(logs.delete({ ...location, logRef: '../outside.ndjson' })).rejects.toThrow(/not the ref/);
  expect(existsSync(join(folder, 'outside.ndjson'))).toBe(true);
});
