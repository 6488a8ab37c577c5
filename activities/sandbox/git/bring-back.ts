// After a run, its commits move from its copy of `.git` to the real one. Only objects and branch tips are read from the
// copy, so a hook or a setting that the agent put there goes nowhere.
import { join } from 'node:path';
import { BRANCHES, type Refs, readRefs } from './refs.ts';
import type { Repository } from './repository.ts';

const MAX_BRANCHES = 50;

/** `unpack-objects --strict` hashes and checks every object again. */
const FETCH = `objects=$1; shift
borrowing() { (export GIT_ALTERNATE_OBJECT_DIRECTORIES="$objects"; git "$@"); }
borrowing rev-list --objects "$@" --not --all >/tmp/new
borrowing pack-objects --quiet --stdout </tmp/new | git unpack-objects -q --strict`;

/** Git refuses if the branch is no longer where the run found it. An empty old value means that it must be new. */
const MOVE = 'git update-ref --no-deref -m "systole: work from the sandbox" "$1" "$2" "$3"';

/** Returns a sentence for each thing that could not be brought back as it was. */
export async function bringBack(repository: Repository, copyPath: string, before: Refs): Promise<string[]> {
  const after = readRefs(copyPath);
  const changed = Object.entries(after.tips)
    .filter(([name, commit]) => before.tips[name] !== commit)
    .sort(([a], [b]) => Number(b === after.current) - Number(a === after.current))
    .slice(0, MAX_BRANCHES);
  if (changed.length > 0)
    await repository.run(FETCH, join(copyPath, 'objects'), ...changed.map(([, commit]) => commit));

  const notes: string[] = [];
  const moved = new Set<string>();
  for (const [name, commit] of changed) {
    const isOwn = name === before.current || (name.startsWith(BRANCHES) && !(name in before.tips));
    const refusal = isOwn
      ? await repository.run(MOVE, name, commit, before.tips[name] ?? '').then(
          () => void moved.add(name),
          () => 'was changed outside the sandbox during the run',
        )
      : "is not the agent's own branch";
    if (refusal) notes.push(await keepAside(repository, name, commit, refusal));
  }

  const hasSwitched = after.current !== before.current && moved.has(after.current);
  if (hasSwitched) await repository.run('git symbolic-ref HEAD "$1"', after.current);
  else if (after.current !== before.current) {
    const names = `${shortName(after.current)}, but the checkout stays on ${shortName(before.current)}`;
    notes.push(`The agent switched to ${names}. Its files may show as uncommitted changes.`);
  }
  if (hasSwitched || moved.has(before.current)) await repository.run('git read-tree --reset HEAD');
  return notes;
}

async function keepAside(repository: Repository, name: string, commit: string, why: string): Promise<string> {
  const branch = `systole/kept-${commit.slice(0, 12)}`;
  await repository.run('git update-ref "$1" "$2"', BRANCHES + branch, commit);
  return `${shortName(name)} ${why}, so it was not moved. The agent's commits are on the branch ${branch}.`;
}

function shortName(name: string): string {
  return name.replace(/^refs\/(heads\/)?/, '');
}
