import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  COMMIT_FORMAT,
  limitDiff,
  MAX_COMMITS,
  MAX_FILE_DIFF_LENGTH,
  parseCommits,
  parseFiles,
} from '../../core/changes/diff.ts';
import type { Masker } from '../../core/masking.ts';
import type { BranchSummary } from '../../services/use-cases/changes/collection.ts';
import type { Clone, Remote } from './clone.ts';

/** Git treats a larger file as binary, so it is never read. The other options override the operator's own settings. */
const DIFF = [
  ...['-c', `core.bigFileThreshold=${4 * MAX_FILE_DIFF_LENGTH}`, '-c', 'core.quotePath=false'],
  ...['diff-tree', '-r', '--find-renames', '--no-ext-diff', '--no-textconv', '--no-color'],
];

export async function summarise(
  { git }: Clone,
  remote: Remote,
  headSha: string,
  masker: Masker,
): Promise<BranchSummary> {
  const hint = `The branch shares no commit with ${remote.baseBranch}. Check repository.url and repository.baseBranch.`;
  const baseSha = await git.output(['merge-base', remote.baseSha, headSha], hint);
  const log = [
    'log',
    '-z',
    '--reverse',
    '--no-show-signature',
    `--max-count=${MAX_COMMITS}`,
    `--format=${COMMIT_FORMAT}`,
  ];
  const commits = parseCommits(await git.output([...log, `${remote.baseSha}..${headSha}`]));
  const files = parseFiles(await git.output([...DIFF, '--numstat', '-z', baseSha, headSha]));
  const patchPath = join(git.cwd, `${randomUUID()}.patch`);
  try {
    await git.output([...DIFF, '--patch', `--output=${patchPath}`, baseSha, headSha]);
    const diff = masker.text(await limitDiff(linesOf(patchPath)));
    return {
      baseBranch: remote.baseBranch,
      baseSha,
      headSha,
      commits: masker.json(commits),
      files: masker.json(files),
      diff,
    };
  } finally {
    await rm(patchPath, { force: true });
  }
}

/** Unlike `readline`, it keeps a carriage return, which in a diff is content. */
async function* linesOf(path: string): AsyncIterable<string> {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}
