import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readProcessTable } from '../../activities/processes/process-table.ts';
import { detectTagging, ownerTagOf } from '../../activities/processes/tags.ts';
import { FAMILY, isAlive, openSupervisor } from './harness.ts';

const best = await detectTagging();

describe.each([best, { kind: 'environ' }, { kind: 'ps' }] as const)('tagging by $kind', (tagging) => {
  test('leaves no descendant of a program that has exited', async () => {
    const { shell } = await openSupervisor({ tagging });
    const run = shell(`
      sleep 300 & holder=$!
      env -i sleep 300 & bare=$!
      daemon=$( (setsid sh -c 'echo $$; exec sleep 300 >&-' &) )
      grandchild=$( (setsid sh -c 'env -i setsid sh -c "echo \\$\\$; exec sleep 300 >&-" & exec sleep 300 >&-' &) )
      echo $holder $bare $daemon $grandchild`);

    expect(await run.ended).toMatchObject({ exitCode: 0 });
    const pids = await run.pids();
    expect(pids).toHaveLength(4);
    expect(pids.filter(isAlive)).toEqual([]);
  });

  test('does not kill the other runs of its owner, or those of other owners', async () => {
    const [ours, theirs] = await Promise.all([openSupervisor({ tagging }), openSupervisor({ tagging })]);
    const [ending, sibling, neighbour] = [ours, ours, theirs].map(({ shell }) => shell('echo $$; exec sleep 300'));
    const pids = (await Promise.all([ending.pids(), sibling.pids(), neighbour.pids()])).flat();

    ending.stop();
    await ending.ended;
    expect(pids.map(isAlive)).toEqual([false, true, true]);

    await ours.supervisor.close();
    expect(pids.map(isAlive)).toEqual([false, false, true]);
    expect(await sibling.ended).toMatchObject({ signal: 'SIGKILL' });
  });
});

test('a descendant with no parent, group or environment left is still found', async () => {
  const { shell } = await openSupervisor();
  const run = shell(FAMILY);
  const [program, , stray] = await run.pids();
  expect(readFileSync(`/proc/${stray}/environ`, 'utf8')).not.toContain('SYSTOLE');

  process.kill(program, 'SIGKILL');

  await run.ended;
  expect(isAlive(stray)).toBe(false);
});

test('a descendant that keeps forking and exiting is caught', async () => {
  const ownerId = crypto.randomUUID();
  const { shell } = await openSupervisor({ ownerId });
  const hop = 'hop() { [ $1 -lt 20000 ] && hop $(($1 + 1)) & }; hop 0; echo hopping';

  await shell(`setsid sh -c '${hop}'; sleep 0.05`).ended;

  const { live } = await readProcessTable(best, new Set());
  expect(live.filter(({ tag }) => tag?.startsWith(ownerTagOf(ownerId)))).toEqual([]);
});
