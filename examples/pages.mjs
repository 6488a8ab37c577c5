// The example's real work, which does not use Systole: checking Markdown pages. Replace it with your own.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const folder = process.argv[2];
const exists = (path) => existsSync(join(folder, path));
const read = (path) => readFileSync(join(folder, path), 'utf8');
const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const prose = (page) => read(page).replace(/^```.*?^```/gms, '');

export function listPages() {
  const docs = exists('docs') ? readdirSync(join(folder, 'docs')).map((name) => `docs/${name}`) : [];
  return ['README.md', ...docs].filter((path) => path.endsWith('.md') && exists(path));
}

export const fingerprint = (page) => createHash('sha256').update(read(page)).digest('hex').slice(0, 12);

/** The page's last commit, or its length if there is no git history, as in an installed package. */
export function describe(page) {
  const length = `${read(page).split(/\s+/).length} words`;
  try {
    const options = { cwd: folder, encoding: 'utf8', stdio: 'pipe' };
    return execFileSync('git', ['log', '-1', '--format=%h %s', '--', page], options).trim() || length;
  } catch {
    return length;
  }
}

function isLinkValid(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  if (!exists(target) || !anchor || !target.endsWith('.md')) return exists(target);
  const toAnchor = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-');
  return matches(prose(target), /^#+ (.*)/gm)
    .map(toAnchor)
    .includes(anchor);
}

/** Each check returns the items that it found on a page, and whether each is valid. */
export const CHECKS = {
  links: (page) =>
    matches(prose(page).replace(/`.*?`/g, ''), /\]\((?!\w+:)([^)\s]+)\)/g).map((link) => ({
      subject: `the link to \`${link}\``,
      isValid: isLinkValid(page, link),
    })),
  commands: (page) => {
    const { scripts = {} } = exists('package.json') ? JSON.parse(read('package.json')) : {};
    return matches(read(page), /\bnpm (?:run (?:-\S+ )*|(?=start\b|test\b))([\w-]+(?::[\w-]+)*)/g).map((script) => ({
      subject: `the npm script \`${script}\``,
      isValid: script in scripts,
    }));
  },
};
