// The part of the sandbox that runs in the process host. The proxy and the relays live there, so a sandboxed run keeps
// its network while the server restarts.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { encloseInBubblewrap } from './launch/bubblewrap.ts';
import { Egress } from './launch/egress.ts';
import { encloseInSandboxRuntime } from './launch/sandbox-runtime.ts';
import type { Enclosure, SandboxedLaunch } from './launch/types.ts';

export type { Enclosure };

interface EncloseOptions {
  /** A private folder for this process, which the caller removes afterwards. */
  folder: string;
  /** What the caller itself needs to be visible inside. */
  readPaths: string[];
  /** Gets a sentence for the run's timeline, once for each refused host. */
  onRefusal(message: string): void;
}

/** Opens the sandbox's ways out, and returns the command that starts the program inside it. */
export async function enclose(launch: SandboxedLaunch, options: EncloseOptions): Promise<Enclosure> {
  const folder = join(options.folder, 'sandbox');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { tools, mounts } = launch.sandbox;
  const extraMounts = options.readPaths.map((path) => ({ path, access: 'read' as const }));
  const whole = { ...launch, sandbox: { ...launch.sandbox, mounts: [...mounts, ...extraMounts] } };
  const egress = new Egress(launch.sandbox, launch.env, options.onRefusal);
  try {
    return tools.kind === 'bubblewrap'
      ? await encloseInBubblewrap(whole, tools, egress, folder)
      : await encloseInSandboxRuntime(whole, tools, egress, folder);
  } catch (error) {
    egress.close();
    throw error;
  }
}
