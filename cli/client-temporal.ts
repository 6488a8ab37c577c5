import { type Client, isGrpcServiceError, ServiceError } from '@temporalio/client';
import { OperatorError } from '../core/errors.ts';
import { messageOf } from '../core/text.ts';
import { connectClient, withDeadline } from '../temporal/client.ts';
import type { TemporalTarget } from '../temporal/connection.ts';
import type { Server } from './client.ts';
import { outsideTemporal } from './server/backing.ts';
import type { Settings } from './settings.ts';

/** A remote server is not asked for its Temporal, since its `localhost` would be another server's here. */
export function maybeTemporalTarget(settings: Settings, server: Server | undefined): TemporalTarget | undefined {
  return settings.TEMPORAL_ADDRESS ? outsideTemporal(settings, settings.TEMPORAL_ADDRESS) : server?.temporal;
}

/** Connects, and makes sure that the namespace is there. */
export async function reachTemporal(target: TemporalTarget): Promise<Client> {
  const client = connectClient(target);
  try {
    await withDeadline(client, () => client.workflowService.describeNamespace({ namespace: target.namespace }));
    return client;
  } catch (cause) {
    throw new OperatorError(`Temporal does not answer at ${target.address} (${grpcCause(cause)}).`, { cause });
  }
}

/** For `catch`: an outage in the middle of a command gets a sentence and no stack trace. */
export function explainTemporalError(error: unknown): never {
  if (!(error instanceof ServiceError || isGrpcServiceError(error))) throw error;
  throw new OperatorError(`A call to Temporal failed (${grpcCause(error)}). Try again.`, { cause: error });
}

/** gRPC goes on about its load balancer, which helps no one. */
function grpcCause(error: unknown): string {
  const cause = (error as Error).cause ?? error;
  const details = isGrpcServiceError(cause) ? cause.details : messageOf(cause);
  return /connect E\w+|^Deadline exceeded/.exec(details)?.[0] ?? details;
}
