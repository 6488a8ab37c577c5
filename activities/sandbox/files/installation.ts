// Finds what a program needs in order to run, when it is installed outside the system's folders: with nvm, pyenv, conda
// or `npm install --prefix`. The whole parent of a `bin` is never taken, because ~/.cargo and ~/.local hold logins.
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import { findCommand } from '../../processes/start-problems.ts';
import { realPathOf } from './paths.ts';

const BESIDE_BIN = ['lib', 'lib64', 'libexec', 'include', 'share', 'ssl', 'pyvenv.cfg', 'Cellar', 'opt'];

const CERTIFICATE_VARIABLES = [
  ...['SSL_CERT_FILE', 'SSL_CERT_DIR', 'NODE_EXTRA_CA_CERTS'],
  ...['REQUESTS_CA_BUNDLE', 'CURL_CA_BUNDLE', 'GIT_SSL_CAINFO'],
];

type Judge = (path: string) => boolean;

/** The folders on PATH, and the certificates that the variables name. Some of the results may not exist. */
export function toolPaths(env: Record<string, string>, isTooWide: Judge): string[] {
  const folders = [...new Set(env.PATH?.split(delimiter))].filter(isAbsolute);
  const certificates = CERTIFICATE_VARIABLES.flatMap((name) => env[name] ?? []).filter(isAbsolute);
  return [...folders.flatMap((folder) => [folder, ...companionsOf(folder, isTooWide)]), ...certificates];
}

/** `isTrusted` is false for a path that an agent controls, since that could be a link to anything. */
export function programPaths(
  programs: string[],
  { cwd, env }: { cwd: string; env: Record<string, string> },
  isTrusted: Judge,
  isTooWide: Judge,
): string[] {
  return programs
    .flatMap((program) => (isAbsolute(program) ? program : (findCommand(program, cwd, env.PATH) ?? [])))
    .filter(isTrusted)
    .flatMap((file) => [file, ...companionsOf(dirname(realPathOf(file)), isTooWide)]);
}

function companionsOf(folder: string, isTooWide: Judge): string[] {
  const packages = /^.*?\/node_modules(?=\/|$)/.exec(folder)?.[0];
  if (packages) return [packages];
  const parent = dirname(folder);
  // pyenv, rbenv, asdf and mise keep every version beside their shims.
  if (basename(folder) === 'shims') return [parent];
  // What lies beside /bin or ~/bin has nothing to do with it.
  if (basename(folder) !== 'bin' || isTooWide(parent)) return [];
  // ~/.local/share holds a person's own data.
  return BESIDE_BIN.filter((name) => name !== 'share' || basename(parent) !== '.local').map((name) =>
    join(parent, name),
  );
}
