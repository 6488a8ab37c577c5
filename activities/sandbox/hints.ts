// What to install or allow when a sandbox does not start.

export const INSTALL_HINTS = {
  linux: 'Install the packages bubblewrap and socat, for example with `apt install bubblewrap socat`.',
  darwin: 'Install it with `npm install --global @anthropic-ai/sandbox-runtime`.',
};

export const NAMESPACE_HINT =
  'Allow user namespaces: on Ubuntu give bwrap an AppArmor profile, and in Docker relax the seccomp and AppArmor options. See docs/sandbox.md.';

const DENIED = /namespace|[ug]id map|RTM_NEW|not permitted|make \/ slave/i;

export function explainStartFailure(stderr: string): string {
  const cause = stderr.trim().slice(0, 500).replace(/\.$/, '') || 'it gave no reason';
  const hint = DENIED.test(cause) ? NAMESPACE_HINT : 'Check the paths in runtimeConfig.sandbox. See docs/sandbox.md.';
  return `The sandbox did not start, so the program did not run: ${cause}. ${hint}`;
}
