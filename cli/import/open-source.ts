// Finds out what kind of source a person named.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject, isJsonObject, type JsonObject, maybeParseJson } from '../../core/json.ts';
import { choicesAmong, pickNamed } from '../commands/matching.ts';
import { pathInside, readText, workingFolder } from '../files/text.ts';
import { readPackage } from './package.ts';
import { MAX_EXPORT_BYTES, PackageFiles } from './package-files.ts';
import { readPaperclip } from './paperclip.ts';
import { PaperclipApi } from './paperclip-api.ts';
import type { Losses, Source } from './source.ts';

/** The address of a folder on a forge's web page. */
const FOLDER_PAGE = /^(.+?)(?:\/-)?\/tree\/([^/]+)\/?(.*)$/;

/** `company` chooses among the companies of a running Paperclip. */
export async function openSource(given: string, company: string | undefined, losses: Losses): Promise<Source> {
  const path = resolve(workingFolder(), given);
  if (existsSync(path))
    return readPackage(statSync(path).isDirectory() ? filesIn(path, losses) : filesOf(path), losses);
  if (!/^(https?|ssh|git|file):\/\/|^\w+@[\w.-]+:/.test(given))
    throw new OperatorError(
      `There is no folder "${given}". Give a folder, or an address that starts with http:// or https://.`,
    );
  const url =
    /^https?:/.test(given) &&
    !FOLDER_PAGE.test(given) &&
    !given.endsWith('.git') &&
    URL.canParse(given) &&
    new URL(given);
  if (!url || !(await PaperclipApi.answersAt(url.origin))) return readPackage(filesIn(clone(given), losses), losses);
  const api = new PaperclipApi(url.origin, process.env.PAPERCLIP_API_KEY);
  return readPaperclip(api, chooseCompany(await api.list('/companies'), company, url), losses);
}

/** An archive often unpacks into a folder of its own. */
function filesIn(folder: string, losses: Losses): PackageFiles {
  const inner = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && existsSync(join(folder, entry.name, 'COMPANY.md')))
    .map(({ name }) => ({ name }));
  if (existsSync(join(folder, 'COMPANY.md'))) return PackageFiles.inFolder(folder, losses);
  if (inner.length === 1) return PackageFiles.inFolder(join(folder, inner[0]?.name ?? ''), losses);
  if (inner.length > 1)
    throw new OperatorError(`That has several companies, so name one folder. ${choicesAmong(inner)}`);
  throw new OperatorError('There is no COMPANY.md there. Give the folder of an export, or of a company package.');
}

function filesOf(path: string): PackageFiles {
  const { files } = path.endsWith('.json') ? asJsonObject(maybeParseJson(readText(path, path, MAX_EXPORT_BYTES))) : {};
  if (isJsonObject(files)) return PackageFiles.inMemory(files);
  throw new OperatorError(`${path} is not the JSON of an export. If it is an archive, unpack it and give the folder.`);
}

/** Returns the package's folder, which is removed when the command ends. */
function clone(address: string): string {
  const [, url = address, branch, subfolder = ''] = FOLDER_PAGE.exec(address) ?? [];
  const folder = mkdtempSync(join(tmpdir(), 'systole-import-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const args = ['clone', '--quiet', '--depth=1', ...(branch ? [`--branch=${branch}`] : []), '--', url, folder];
  const { status, stderr, error } = spawnSync('git', args, { encoding: 'utf8' });
  if (status === 0) return pathInside(folder, subfolder);
  throw new OperatorError(`No Paperclip answers at that address, and git cannot clone it: ${error?.message ?? stderr}`);
}

/** The address of a Paperclip page starts with the company's prefix. */
function chooseCompany(companies: JsonObject[], reference: string | undefined, { pathname }: URL): JsonObject {
  const named = companies.map((row) => ({ id: String(row.id), name: String(row.name), row }));
  if (reference)
    return pickNamed(named, reference, 'company of that Paperclip', ({ row }) => String(row.issuePrefix)).row;
  const chosen =
    companies.length === 1 ? companies[0] : companies.find(({ issuePrefix }) => issuePrefix === pathname.split('/')[1]);
  if (chosen) return chosen;
  throw new OperatorError(`Name the company to import with --company. ${choicesAmong(named)}`);
}
