import type { RunPlan } from '../../core/runs/plan.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import { sandboxSettingsOf } from '../../core/sandbox/settings.ts';
import { messageOf } from '../../core/text.ts';
import { openAgentHome } from '../execution/agent-home.ts';
import { instructionsOf } from '../execution/instructions.ts';
import type { Setup } from '../execution/setup.ts';
import type { Host } from '../execution/types.ts';
import { remember } from '../processes/state-files.ts';
import { isSandboxed } from './confine.ts';
import { realPathOf } from './files/paths.ts';
import { Territory } from './files/territory.ts';
import { commitPathsOf } from './git/checkout.ts';
import { placeOf } from './place.ts';
import { Visit } from './visit.ts';

interface Run {
  plan: RunPlan;
  setup: Setup;
  cwd: string;
  /** Where a run keeps what it must find again after a restart. */
  runPath: string | undefined;
  note(entry: TimelineEntry & { message: string }): void;
}

/** Does a run's work in its sandbox, if it has one, and then brings back its commits. It can be repeated for a run. */
export async function withSandbox<Result>(
  host: Host,
  { plan, setup, cwd, runPath, note }: Run,
  work: (setup: Setup) => Promise<Result>,
): Promise<Result> {
  const { isLocal, takesPrompt } = setup.adapter;
  if (!isLocal) return work(setup);
  const warn = (message: string): void => note({ eventType: 'lifecycle', level: 'warn', color: 'yellow', message });
  const visit = isSandboxed(host, plan.sandbox)
    ? new Visit(host, plan.agent.id, plan.sandbox ?? sandboxSettingsOf(), warn)
    : undefined;
  const gitMounts = await visit?.begin(plan.run.id, cwd);
  try {
    const place = await placeOf(host, plan, setup, cwd, { gitMounts });
    const forCli = takesPrompt && {
      instructions: await remember(runPath, 'instructions', async () => instructionsOf(host, plan, place)),
      commitPaths: commitPathsOf(realPathOf(cwd), new Territory(host)),
    };
    return await work({ ...setup, env: place.env, sandbox: place.sandbox, ...forCli });
  } finally {
    await visit?.end();
    if (visit) await returnLogin(host, plan, { ...setup, cwd }).catch((error) => warn(messageOf(error)));
  }
}

/** Preparing a sandbox hands a renewed login back to the operator, who must not wait for the agent's next run. */
async function returnLogin(host: Host, plan: RunPlan, place: Setup & { cwd: string }): Promise<void> {
  await place.adapter.prepareSandbox?.(place, openAgentHome(host, plan.agent.id));
}
