import { type Client, isGrpcServiceError, ServiceError } from '@temporalio/client';
import { OperatorError } from '../core/errors.ts';
import { messageOf } from '../core/text.ts';
import { connectClient } from '../temporal/client.ts';
import type { TemporalTarget } from '../temporal/connection.ts';
import type { Server } from './client.ts';
import { maybeExternalTemporal, type Settings } from './settings.ts';

const TIMEOUT_MS = 15_000;
const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };

/** The message has two parts, because `doctor` prints them separately. */
export class TemporalUnreachable extends OperatorError {
  constructor(
    readonly problem: string,
    readonly hint: string,
  ) {
    super(`${problem}: ${hint}.`);
  }
}

/** A remote server is not asked for its Temporal address, because its `localhost` is not this machine's. */
export function maybeTemporalTarget(settings: Settings, server: Server | undefined): TemporalTarget | undefined {
  return maybeExternalTemporal(settings) ?? server?.temporal;
}

export async function reachTemporal(target: TemporalTarget): Promise<Client> {
  const { namespace } = target;
  const client = connectClient(target);
  try {
    await client.withDeadline(Date.now() + TIMEOUT_MS, () => client.workflowService.describeNamespace({ namespace }));
    return client;
  } catch (error) {
    throw whyUnreachable(target, error);
  }
}

function whyUnreachable({ address, namespace }: TemporalTarget, error: unknown): TemporalUnreachable {
  const code = isGrpcServiceError(error) ? error.code : undefined;
  if (code === GRPC.notFound)
    return new TemporalUnreachable(
      `Temporal at ${address} has no namespace "${namespace}"`,
      'create it with "temporal operator namespace create", or correct TEMPORAL_NAMESPACE',
    );
  if (code === GRPC.permissionDenied || code === GRPC.unauthenticated)
    return new TemporalUnreachable(
      `Temporal at ${address} refuses access to the namespace "${namespace}"`,
      'correct TEMPORAL_API_KEY, the client certificate or TEMPORAL_NAMESPACE',
    );
  return new TemporalUnreachable(
    `Temporal could not be reached at ${address} (${grpcCause(error)})`,
    'start it, or correct TEMPORAL_ADDRESS and its TLS settings',
  );
}

/** For `catch`: turns a Temporal outage during a command into a message with no stack trace. */
export function explainTemporalError(error: unknown): never {
  if (!(error instanceof ServiceError || isGrpcServiceError(error))) throw error;
  throw new OperatorError(`A call to Temporal failed (${grpcCause(error)}). Try again.`, { cause: error });
}

/** Removes the load balancer details from a gRPC error. */
function grpcCause(error: unknown): string {
  const cause = (error as Error).cause ?? error;
  const details = isGrpcServiceError(cause) ? cause.details : messageOf(cause);
  return /connect E\w+|^Deadline exceeded/.exec(details)?.[0] ?? details.replace(/\s+/g, ' ').trim();
}
