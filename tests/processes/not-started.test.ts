import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findCommand } from '../../activities/processes/start-problems.ts';
import { folder, openSupervisor } from './harness.ts';

function file(name: string, content: string | Buffer, mode = 0o755) {
  writeFileSync(join(folder, name), content, { mode });
  return `./${name}`;
}

const withoutLoader = Buffer.from(readFileSync('/bin/true', 'latin1').replace('/ld-', '/no-'), 'latin1');

test.each([
  ['an unknown command', { command: 'no-such-program' }, 'adapter_not_installed', /not found on PATH. Install it/],
  ['an empty command', { command: '' }, 'adapter_not_installed', /not found/],
  ['a path to nothing', { command: './gone' }, 'adapter_not_installed', /not found at \/.*\/gone/],
  ['a whole command line', { command: 'echo hi' }, 'adapter_not_installed', /No shell.*args/],
  ['a missing folder', { cwd: join(folder, 'gone') }, 'invalid_working_directory', /does not exist. Create it/],
  ['a file for a folder', { cwd: '/bin/true' }, 'invalid_working_directory', /is not a folder/],
  ['a folder under a file', { cwd: '/bin/true/sub' }, 'invalid_working_directory', /change the agent's cwd/],
  ['a file that is not executable', { command: file('plain', '#!/bin/sh', 0o644) }, 'spawn_failed', /chmod \+x/],
  ['a folder for a command', { command: '/usr' }, 'spawn_failed', /not an executable file/],
  ['a missing interpreter', { command: file('a', '#!/no/python\n') }, 'spawn_failed', /interpreter "\/no\/python"/],
  ['one that env cannot find', { command: file('b', '#!/usr/bin/env nodez\n') }, 'spawn_failed', /interpreter "nodez"/],
  ['a script from Windows', { command: file('c', '#!/bin/sh\r\n') }, 'spawn_failed', /Windows line endings/],
  ['a script with no #! line', { command: file('d', 'echo hi\n') }, 'spawn_failed', /names no interpreter/],
  ['a binary for another system', { command: file('e', withoutLoader) }, 'spawn_failed', /runs on this machine/],
  ['a huge argument', { args: ['x'.repeat(3_000_000)] }, 'spawn_failed', /too large.*in a file/],
  ['NUL in an argument', { args: ['ok', 'a\0b'] }, 'spawn_failed', /^Argument 2 contains a NUL/],
  ['NUL in a variable', { env: { KEY: 'hush\0' } }, 'spawn_failed', /^Variable "KEY" contains a NUL/],
])('%s is refused with a hint', async (_name, spec, errorCode, message) => {
  const { start } = await openSupervisor();
  expect(await start(spec).ended).toEqual({ kind: 'not_started', errorCode, message: expect.stringMatching(message) });
});

test('a script runs by a relative path, through env', async () => {
  const { start } = await openSupervisor();
  const run = start({ command: file('good', '#! /usr/bin/env sh\necho ran') });

  expect(await run.ended).toMatchObject({ exitCode: 0 });
  expect(run.output.stdout).toBe('ran\n');
});

test('a command is the first executable file of its name on the path', () => {
  for (const name of ['first', 'second/tool', 'third']) mkdirSync(join(folder, name), { recursive: true });
  file('first/tool', '', 0o644);
  file('third/tool', '');

  expect(findCommand('tool', folder, `first:${folder}/second:third`)).toBe(join(folder, 'third/tool'));
  expect(findCommand('tool', folder, 'first:second')).toBeUndefined();
  expect(findCommand('third/tool', folder, '')).toBe(join(folder, 'third/tool'));
  expect(findCommand('sh', folder, undefined)).toBe('/bin/sh');
});
