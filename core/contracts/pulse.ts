import { z } from 'zod';
import { RUN_STATUSES, WAKE_SOURCES } from '../vocabulary.ts';
import { agentSchema } from './agents.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { runSummarySchema } from './runs.ts';

export const rosterQuery = input.pageQuery.extend({
  agentId: input.id.optional(),
  show: input.word(['running', 'waiting', 'stopped']).optional().describe('`stopped` is paused, or failed last time'),
  q: input.name.optional().describe('A part of the name'),
});
export type RosterQuery = z.output<typeof rosterQuery>;

export const agentNameQuery = rosterQuery.omit({ show: true });

export const agentNameSchema = agentSchema.pick({ id: true, name: true, urlKey: true, status: true });

const liveRunSchema = runSummarySchema.pick({
  id: true,
  issueIdentifier: true,
  startedAt: true,
  statusMessage: true,
  statusColor: true,
  waitingOn: true,
});

/** An agent without its configuration, and with what it is doing. */
export const memberSchema = agentSchema
  .omit({ adapterConfig: true, runtimeConfig: true, instructions: true, permissions: true, capabilities: true })
  .extend({ running: liveRunSchema.nullable(), firstQueued: liveRunSchema.nullable(), queuedCount: z.number() });

export const pulseQuery = rosterQuery.extend({
  limit: input.numeric(z.number().int().min(1).max(100)).default(30),
  windowSec: input.numeric(z.number().int().min(60).max(86_400)).default(900),
});
export type PulseQuery = z.output<typeof pulseQuery>;

const barSchema = z.object({
  runId: output.id,
  status: z.enum(RUN_STATUSES),
  errorCode: output.text,
  reason: output.text,
  startMs: z.number(),
  endMs: z.number().nullable(),
  count: z.number().describe('Runs that are close in time share a bar, which shows the worst status'),
});
export type Bar = z.output<typeof barSchema>;

const tickSchema = z.object({
  atMs: z.number(),
  fate: z.enum(['answered', 'waiting', 'skipped', 'dropped']),
  source: z.enum(WAKE_SOURCES),
  reason: output.text.describe('Why it was skipped, or else why it was asked for'),
  runId: output.id.nullable(),
  runStartMs: z.number().nullable(),
  count: z.number(),
});
export type Tick = z.output<typeof tickSchema>;

export const laneSchema = memberSchema.extend({ bars: z.array(barSchema), ticks: z.array(tickSchema) });

const aboutAgent = { id: output.id, agentId: output.id.nullable(), createdAt: output.time };

export const overviewSchema = z.object({
  nowMs: z.number(),
  counts: z.object({
    agents: z.number(),
    running: z.number(),
    waiting: z.number(),
    stopped: z.number(),
    approvals: z.number(),
    recoveries: z.number(),
    alerts: z.number(),
  }),
  nextBeat: z
    .object({ name: z.string(), nextHeartbeatAt: output.time.nullable(), skipsIdleBeats: z.boolean() })
    .nullable(),
  approvals: z.array(z.object({ ...aboutAgent, type: z.string(), subject: output.text })),
  recoveries: z.array(z.object({ ...aboutAgent, errorCode: output.text, issueIdentifier: output.text })),
  alerts: z.array(z.object({ ...aboutAgent, kind: z.string(), message: z.string(), runId: output.id.nullable() })),
  spendByDay: z.array(z.object({ day: z.string(), cents: z.number() })).describe('The current UTC month'),
});

export const logSearchQuery = z.object({
  q: z.string().min(1).max(200).describe('Plain text, in any letter case'),
  offset: input.numeric(z.number().int().min(0)).default(0),
});

export const logSearchSchema = z.object({
  matches: z.array(
    z.object({
      offset: z.number().describe('Where its entry begins in the log'),
      seq: z.number(),
      lineIndex: z.number().describe("Which line of the entry's chunk"),
      text: z.string(),
    }),
  ),
  nextOffset: z.number().optional().describe('Present when part of the log is still unsearched'),
});
export type LogSearch = z.output<typeof logSearchSchema>;
