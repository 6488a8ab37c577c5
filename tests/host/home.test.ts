import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openHome, readInstance } from '../../cli/home.ts';
import { OperatorError } from '../../core/errors.ts';
import { scratchFolder, spawnHolder } from './support.ts';

const instance = {
  url: 'http://127.0.0.1:3100',
  token: 'board-token',
  temporal: { address: '127.0.0.1:7233', namespace: 'default' },
  databaseUrl: 'postgresql://127.0.0.1/systole',
  pid: process.pid,
};

async function open(path = scratchFolder()) {
  const home = await openHome(path);
  onTestFinished(home.close);
  return home;
}

test('a new home and every file in it are accessible only to the owner', async () => {
  const home = await open(join(scratchFolder(), 'not/there/yet'));
  home.keep('secrets.key', () => 'key');
  home.publishInstance(instance);

  const modes = ['.', ...readdirSync(home.path)].map((name) => [name, statSync(join(home.path, name)).mode & 0o777]);
  expect(Object.fromEntries(modes)).toEqual({ '.': 0o700, lock: 0o600, 'secrets.key': 0o600, 'instance.json': 0o600 });
});

test('a key is made once, and read back without the white space that an editor added', async () => {
  const home = await open();
  writeFileSync(join(home.path, 'edited'), '\uFEFFmine\r\n');
  writeFileSync(join(home.path, 'emptied'), '\n');

  expect(home.keep('token', () => 'first')).toBe('first');
  expect(home.keep('token', () => 'second')).toBe('first');
  expect(home.keep('edited', () => 'new')).toBe('mine');
  expect(() => home.keep('emptied', () => 'new')).toThrow(/is empty: restore it/);
});

test('of several servers that open a home at once, one gets it and the rest get an error with a hint', async () => {
  const path = scratchFolder();

  const outcomes = await Promise.allSettled([open(path), open(path), open(path)]);

  const refusals = outcomes.filter((outcome) => outcome.status === 'rejected').map(({ reason }) => reason.message);
  expect(refusals).toEqual(Array(2).fill(expect.stringMatching(/already in use.*set SYSTOLE_HOME/)));
});

test('the instance is found while its server runs, and not before or after', async () => {
  const home = await open();
  expect(() => readInstance(home.path)).toThrow(OperatorError);

  home.publishInstance(instance);
  expect(readInstance(home.path)).toEqual(instance);

  home.close();
  expect(() => readInstance(home.path)).toThrow(/No Systole server is running/);
});

test('kill -9 frees the home, and what the dead server published is ignored', async () => {
  const path = scratchFolder();
  const holder = spawnHolder('home', path);
  const { pid } = await holder.started();
  await expect(openHome(path)).rejects.toThrow(/already in use/);
  expect(readInstance(path).pid).toBe(pid);

  await holder.kill();

  expect(() => readInstance(path)).toThrow(OperatorError);
  await open(path);
  expect(() => readInstance(path)).toThrow(OperatorError);
});

test('a home that is a file is refused with a hint', async () => {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, '');

  await expect(openHome(path)).rejects.toThrow(/cannot be used .*set SYSTOLE_HOME/);
});
