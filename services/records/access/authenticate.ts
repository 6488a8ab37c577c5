import type { Actor, AgentActor } from '../../../core/actor.ts';
import { forbidden, Refusal } from '../../../core/errors.ts';
import type { AgentStatus } from '../../../core/vocabulary.ts';
import type { Run } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import { isLockConflict } from '../../base/outage.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, isTokenOfKind } from '../../base/tokens.ts';
import { type LateRun, takesLateCost } from '../costs/late.ts';
import { isOpen, whereOpen } from '../runs/state.ts';
import { findPerson } from './board-sessions.ts';

export interface Credentials {
  /** A bearer token, or the dashboard's cookie. */
  token: string | undefined;
  /** The `X-Paperclip-Run-Id` header. */
  runId?: string;
  /** Lets a service repeat `/complete`, although the first call ended its token. */
  acceptsCompletedRun?: boolean;
  /** Lets a slow HTTP service report its cost after its run has closed. */
  acceptsLateCost?: boolean;
  /** True when the server checks a token by itself. Such a check does not count as activity of the run. */
  isPassive?: boolean;
}

const CALL_SPACING_MS = 250;
const RUN_FIELDS = { id: true, status: true, openUntil: true, lastApiCallAt: true } as const;
const AGENT_FIELDS = { id: true, companyId: true, status: true } as const;

interface Caller {
  agent: { id: string; companyId: string; status: AgentStatus };
  run: { id: string; lastApiCallAt: Date | null } | undefined;
}

type TokenHolder = Pick<Run, keyof typeof RUN_FIELDS> & Pick<Caller, 'agent'> & LateRun & { isCompleted: boolean };

export async function authenticate(services: Services, credentials: Credentials): Promise<Actor> {
  const { token, runId } = credentials;
  if (!token) throw unauthenticated('This call needs a token. Send it as "Authorization: Bearer <token>".');
  const person = await findPerson(services, token);
  if (person) return person;

  const caller = await (isTokenOfKind(token, 'run') ? findByRunToken : findByKey)(services, token, credentials);
  if (!caller || caller.agent.status === 'terminated' || caller.agent.status === 'pending_approval') {
    throw unauthenticated(
      'This token is unknown or no longer valid. A run token ends with its run, a key when revoked, and the token of a member when removed.',
    );
  }
  if (runId && runId !== caller.run?.id) {
    throw forbidden(
      'X-Paperclip-Run-Id does not name an open run of this token. Send the id in PAPERCLIP_RUN_ID, or leave it out.',
    );
  }
  if (!credentials.isPassive) await noteCall(services, caller);
  return actorOf(caller);
}

async function findByRunToken({ db }: Services, token: string, credentials: Credentials): Promise<Caller | undefined> {
  const [run] = await db.runStatement<TokenHolder>(sql`
    SELECT r.id, r.status, r.open_until AS "openUntil", r.last_api_call_at AS "lastApiCallAt",
           r.completion IS NOT NULL AS "isCompleted", r.adapter_type AS "adapterType",
           r.finished_at AS "finishedAt", r.closed_at AS "closedAt",
           json_build_object('id', a.id, 'companyId', a.company_id, 'status', a.status) AS agent
    FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id WHERE r.token_hash = ${hashToken(token)}`);
  if (!run) return undefined;
  const now = new Date();
  const isValid =
    isOpen(run, now) ||
    (credentials.acceptsCompletedRun && run.isCompleted) ||
    (credentials.acceptsLateCost && takesLateCost(run, now));
  return isValid ? { agent: run.agent, run } : undefined;
}

async function findByKey({ db }: Services, token: string, { runId }: Credentials): Promise<Caller | undefined> {
  const runs = { where: whereOpen(new Date()), select: RUN_FIELDS, orderBy: { startedAt: 'desc' } } as const;
  const key = await db.agentKey.findUnique({
    where: { tokenHash: hashToken(token), revokedAt: null },
    select: { agent: { select: { ...AGENT_FIELDS, runs } } },
  });
  return key ? { agent: key.agent, run: key.agent.runs.find((run) => !runId || run.id === runId) } : undefined;
}

/** Only a run with a silence limit has `lastApiCallAt`, so other runs need no write. */
async function noteCall({ db }: Services, { run }: Caller): Promise<void> {
  if (!run?.lastApiCallAt || Date.now() - run.lastApiCallAt.getTime() < CALL_SPACING_MS) return;
  await db.run
    .updateMany({ where: { id: run.id, status: 'running' }, data: { lastApiCallAt: new Date() } })
    .catch((error) => {
      // The run's next call tries again.
      if (!isLockConflict(error)) throw error;
    });
}

function actorOf({ agent, run }: Caller): AgentActor {
  return { type: 'agent', id: agent.id, companyId: agent.companyId, runId: run?.id ?? null };
}

function unauthenticated(message: string): Refusal {
  return new Refusal('unauthenticated', 'unauthenticated', message);
}
