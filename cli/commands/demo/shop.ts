import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Api } from '../../client.ts';
import { hire, openCompany } from './hire.ts';

export const SHOP = {
  name: 'Shop Demo',
  description: 'An example team that builds a feature in a git repository. Its programs are in examples/shop/.',
};

const FEATURE = {
  title: 'Add discount codes',
  description: 'A customer can give a code such as `WELCOME` at the checkout, and sees the discount on the receipt.',
};

/** A person's own git settings, such as signing or hooks, must not stop the demo. */
const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

export async function createRepository(path: string): Promise<void> {
  if (existsSync(path)) return;
  const cwd = `${path}.new`;
  const git = (...words: string[]): Promise<unknown> => promisify(execFile)('git', words, { cwd, env: GIT_ENV });
  await rm(cwd, { recursive: true, force: true });
  await mkdir(cwd);
  await writeFile(join(cwd, 'README.md'), '# The shop\n\nRun the tests with `node --test`.\n');
  await git('init', '--initial-branch=main');
  await git('add', '--all');
  await git('-c', 'user.name=Systole', '-c', 'user.email=systole@localhost', 'commit', '--message', 'Open the shop');
  await rename(cwd, path);
}

export async function addShopTeam(api: Api, repositoryPath: string): Promise<void> {
  const companyId = await openCompany(api, SHOP);
  const params = { companyId };
  const lead = await hire(api, companyId, ['shop/lead.mjs'], { name: 'Lead', role: 'lead', title: 'Splits features' });
  for (const name of ['Coder 1', 'Coder 2'])
    await hire(api, companyId, ['shop/coder.mjs', name], {
      name,
      role: 'engineer',
      title: 'Writes code and tests',
      reportsTo: lead.id,
    });
  const reviewer = await hire(api, companyId, ['shop/reviewer.mjs'], {
    name: 'Reviewer',
    role: 'qa',
    title: 'Reviews each change',
    reportsTo: lead.id,
  });

  const repository = { url: repositoryPath, checkCommand: 'node --test', reviewerAgentId: reviewer.id };
  const [existing] = await api.list('GET /companies/:companyId/projects', { params });
  const project =
    existing ??
    (await api.call('POST /companies/:companyId/projects', {
      params,
      body: { name: 'Shop', status: 'in_progress', repository },
    }));
  if ((await api.list('GET /companies/:companyId/issues', { params })).length === 0)
    await api.call('POST /companies/:companyId/issues', {
      params,
      body: { ...FEATURE, projectId: project.id, assigneeAgentId: lead.id },
    });
}
