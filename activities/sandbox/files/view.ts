import type { Link, Mount, Sandbox } from '../../../core/sandbox/sandbox.ts';
import { foldersBetween, isWithin, maybeTrace, type Traced } from './paths.ts';

/** Collects what a sandbox shows of the file system. */
export class FileView {
  private readonly mounts = new Map<string, Mount>();
  private readonly guarded = new Set<string>();
  private readonly links = new Map<string, Link>();

  /** Agents can write below `workspacesPath`, which is a real path. */
  constructor(private readonly workspacesPath: string) {}

  /** It exists, and no agent could have pointed it somewhere else with a symbolic link. */
  isTrusted(path: string): boolean {
    return this.maybeFollow(path) !== undefined;
  }

  /** A path that is not trusted is left out. A later call for the same path wins, but `read` never undoes `write`. */
  set(access: Mount['access'], paths: string[]): void {
    for (const traced of paths.flatMap((path) => this.maybeFollow(path) ?? [])) {
      const path = traced.realPath;
      if (access !== 'hidden') for (const link of traced.links) this.links.set(link.path, link);
      if (access !== 'read' || this.mounts.get(path)?.access !== 'write') this.mounts.set(path, { path, access });
    }
  }

  /** Applies even inside a writable folder. The caller has checked the paths. */
  impose(mounts: Mount[]): void {
    for (const mount of mounts) {
      this.mounts.set(mount.path, mount);
      this.guarded.add(mount.path);
    }
  }

  /** Drops the mounts that change nothing, since each takes time to make. */
  finish(): Pick<Sandbox, 'mounts' | 'links'> {
    const mounts: Mount[] = [];
    const maybeAround = (path: string): Mount | undefined => mounts.findLast((outer) => isWithin(path, outer.path));
    for (const mount of [...this.mounts.values()].sort((a, b) => a.path.length - b.path.length)) {
      const outer = maybeAround(mount.path);
      const isSame = mount.access === (outer?.access ?? 'hidden');
      const isReadInWritable = mount.access === 'read' && outer?.access === 'write' && !this.guarded.has(mount.path);
      if (!mount.source && (isSame || isReadInWritable)) continue;
      // A mount cannot be renamed, but a folder above it can. That would leave its path free for the agent to fill.
      const pinned = outer?.access === 'write' && !outer.source ? foldersBetween(outer.path, mount.path) : [];
      mounts.push(...pinned.map((path): Mount => ({ path, access: 'write' })), mount);
    }
    const links = [...this.links.values()].filter(({ path }) => (maybeAround(path)?.access ?? 'hidden') === 'hidden');
    return { mounts, links };
  }

  private maybeFollow(path: string): Traced | undefined {
    const traced = maybeTrace(path);
    if (!traced?.links.length) return traced;
    const writable = [...this.mounts.values()].filter(({ access }) => access === 'write').map((mount) => mount.path);
    const isPlanted = (link: Link): boolean => [this.workspacesPath, ...writable].some((at) => isWithin(link.path, at));
    return traced.links.some(isPlanted) ? undefined : traced;
  }
}
