import {
  Activity,
  Ban,
  Check,
  ChevronDown,
  ChevronsUp,
  ChevronUp,
  Circle,
  CircleDashed,
  CircleDot,
  Clock,
  Equal,
  Eye,
  GitMerge,
  Hourglass,
  type LucideIcon,
  Merge,
  OctagonMinus,
  Pause,
  SkipForward,
  TimerOff,
  Undo2,
  X,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { StatusColor } from '../../core/vocabulary.ts';
import { label } from '../text/words.ts';

export type Tone = StatusColor | 'violet' | 'teal';

/** Each status has an icon, so that colour is not the only difference. */
const LOOKS: Record<string, [Tone, LucideIcon]> = {
  running: ['blue', Activity],
  claimed: ['blue', Activity],
  started: ['blue', Activity],
  in_progress: ['blue', CircleDot],
  active: ['blue', CircleDot],
  succeeded: ['green', Check],
  completed: ['green', Check],
  advanced: ['green', Check],
  approved: ['green', Check],
  achieved: ['green', Check],
  done: ['green', Check],
  answered: ['green', Check],
  accepted: ['green', Check],

  issue_created: ['green', Check],
  denied: ['yellow', Ban],
  passed: ['green', Check],
  merged: ['violet', GitMerge],
  working: ['blue', CircleDot],
  checking: ['blue', Activity],
  merging: ['blue', Activity],
  reviewing: ['violet', Eye],
  awaiting_merge: ['yellow', Hourglass],
  changes_requested: ['yellow', Undo2],
  needs_board: ['red', OctagonMinus],
  abandoned: ['neutral', Ban],
  failed: ['red', X],
  error: ['red', X],
  rejected: ['red', X],
  timed_out: ['red', TimerOff],
  blocked: ['red', OctagonMinus],
  paused: ['yellow', Pause],
  pending: ['yellow', Hourglass],
  pending_approval: ['yellow', Hourglass],
  revision_requested: ['yellow', Undo2],
  empty_response: ['yellow', CircleDashed],
  plan_only: ['yellow', CircleDashed],
  needs_followup: ['yellow', CircleDashed],
  in_review: ['violet', Eye],
  queued: ['neutral', Clock],
  coalesced: ['neutral', Merge],
  skipped: ['neutral', SkipForward],
  cancelled: ['neutral', Ban],
  terminated: ['neutral', Ban],
  backlog: ['neutral', CircleDashed],
  critical: ['red', ChevronsUp],
  high: ['yellow', ChevronUp],
  medium: ['neutral', Equal],
  low: ['neutral', ChevronDown],
};

function lookOf(status: string): [Tone, LucideIcon] {
  return (Object.hasOwn(LOOKS, status) && LOOKS[status]) || ['neutral', Circle];
}

export function toneOf(status: string): Tone {
  return lookOf(status)[0];
}

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {children}
    </span>
  );
}

export function Status({ of }: { of: string }): ReactNode {
  const [tone, Icon] = lookOf(of);
  return (
    <Badge tone={tone}>
      <Icon />
      {label(of)}
    </Badge>
  );
}

export function StatusIcon({ of }: { of: string }): ReactNode {
  const [tone, Icon] = lookOf(of);
  return <Icon className="toned" data-tone={tone} role="img" aria-label={label(of)} />;
}
