import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { LiveRun } from '../support/actor.ts';
import type { Api } from '../support/api.ts';
import type { Company } from '../support/product.ts';
import { until } from '../support/until.ts';

const SETTINGS = ['protocol.file.allow=always', 'core.hooksPath=/dev/null', 'core.fsmonitor=false'].flatMap(
  (setting) => ['-c', setting],
);
const AS_PERSON = ['-c', 'user.name=Person', '-c', 'user.email=person@example.com'];

/** The check of a test's project fails while a text file holds this word. */
export const CHECK = '! grep -rn BROKEN --include=*.txt .';

export function git(cwd: string, ...args: string[]) {
  return execFileSync('git', [...SETTINGS, ...args], { cwd, stdio: 'pipe', maxBuffer: 2 ** 26 })
    .toString()
    .trim();
}

export function write(cwd: string, files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
}

/** In an agent's folder, the commit gets the name that Systole has set there. */
export function commit(cwd: string, files: Record<string, string | Buffer>, message = 'Work') {
  write(cwd, files);
  git(cwd, 'add', '.');
  git(cwd, ...(cwd.includes('/workspaces/projects/') ? [] : AS_PERSON), 'commit', '-m', message);
}

export function checkoutIn(folder: string, files: Record<string, string> = { 'notes.txt': 'one\n' }) {
  git(folder, 'init', '-b', 'main');
  commit(folder, files, 'First');
  return folder;
}

/** Has a run commit files on an issue, hand them in, and end. */
export async function handIn(run: LiveRun, issue: { id: string }, files: Record<string, string | Buffer>) {
  await run.api.post(`/issues/${issue.id}/checkout`);
  commit(run.cwd, files);
  await run.api.patch(`/issues/${issue.id}`, { status: 'in_review' });
  await run.finish();
}

/** A project on a bare remote, and a person's checkout that pushes there. */
export async function codeProject(
  api: Api,
  company: Pick<Company, 'path' | 'folder'>,
  settings = {},
  files?: Record<string, string>,
) {
  const checkout = checkoutIn(company.folder(), files);
  const remote = company.folder();
  git(remote, 'clone', '--bare', checkout, '.');
  const record = await api.post(`${company.path}/projects`, {
    name: 'Shop',
    repository: { url: remote, checkCommand: CHECK, ...settings },
  });
  return {
    id: record.id,
    record,
    remote,
    checkout,
    ...changesOf(api),
    set: (repository) => api.patch(`/projects/${record.id}`, { repository }),
    filesOnMain: () => git(remote, 'ls-tree', '-r', '--name-only', 'main').split('\n'),
    logOfMain: () => git(remote, 'log', '--format=%s', 'main').split('\n'),
    push(files: Record<string, string>, branch = 'main') {
      git(checkout, 'fetch', remote, branch);
      git(checkout, 'reset', '--hard', 'FETCH_HEAD');
      commit(checkout, files, 'By a person');
      git(checkout, 'push', remote, `HEAD:${branch}`);
    },
  };
}

export function changesOf(api: Api) {
  const change = async (issue) => (await api.call('GET', `/issues/${issue.id}/change`)).body;
  async function changeWhen(issue, what: string, holds: (change) => unknown) {
    let last: unknown;
    return until(`the change ${what}`, async () => {
      last = await change(issue);
      return holds(last) ? last : undefined;
    }).catch((error) => {
      throw new Error(`${error.message} It is ${JSON.stringify(last)}`);
    });
  }
  return {
    change,
    changeWhen,
    reaches: (issue, state: string) => changeWhen(issue, `to be ${state}`, (now) => now.state === state),
  };
}
