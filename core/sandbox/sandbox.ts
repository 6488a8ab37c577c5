/** What one process may see and reach. It is plain data, because the process host receives it. */
export interface Sandbox {
  /** The full paths of the programs that make the sandbox. */
  tools: { kind: 'bubblewrap'; bwrap: string; socat: string } | { kind: 'sandbox-runtime'; srt: string };
  /** Outer paths come before the paths inside them. A path that is in none of these does not exist in the sandbox. */
  mounts: Mount[];
  /** The symbolic links that lead to the mounts, so that each path works as it was written. */
  links: Link[];
  /** The gateway and the CLI's provider. The board is the address in `PAPERCLIP_API_URL`. */
  serviceUrls: string[];
  allowHosts: string[];
}

export interface Mount {
  /** It has no symbolic link in it. */
  path: string;
  access: 'read' | 'write' | 'hidden';
  /** What the process finds at `path`, if that is not the path itself. */
  source?: string;
}

export interface Link {
  path: string;
  target: string;
}
