import type { Sandbox } from '../../core/sandbox/sandbox.ts';
import { SetupFailure } from '../execution/outcome.ts';
import { findCommand } from '../processes/start-problems.ts';
import { realPathOf } from './files/paths.ts';
import { INSTALL_HINTS } from './hints.ts';

/** They are looked for on the server's PATH, because an agent can change what its own PATH finds. */
export function findTools(serverPath: string | undefined, platform: string = process.platform): Sandbox['tools'] {
  function find(name: string, hint: string): string {
    const path = findCommand(name, '/', serverPath);
    if (path) return realPathOf(path);
    throw new SetupFailure(
      'sandbox_unavailable',
      `The sandbox needs ${name}, which is not on the server's PATH. ${hint}`,
    );
  }

  if (platform === 'darwin') return { kind: 'sandbox-runtime', srt: find('srt', INSTALL_HINTS.darwin) };
  if (platform !== 'linux') throw new SetupFailure('sandbox_unavailable', 'The sandbox needs Linux or macOS.');
  return { kind: 'bubblewrap', bwrap: find('bwrap', INSTALL_HINTS.linux), socat: find('socat', INSTALL_HINTS.linux) };
}
