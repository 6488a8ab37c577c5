// A wrong setting for an outside service should end the start, and not show first as a run that goes nowhere.
import { access, constants, mkdir } from 'node:fs/promises';
import { isGrpcServiceError } from '@temporalio/client';
import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { BucketRefusal, openBucket } from '../../services/logs/bucket.ts';
import { PRIVATE_FOLDER } from '../../services/logs/files.ts';
import type { LogSettings } from '../../services/logs/settings.ts';
import { connectClient } from '../../temporal/client.ts';
import type { TemporalTarget } from '../../temporal/connection.ts';

/** Long, since a busy machine is also loading our code meanwhile. A closed port is refused at once. */
const PATIENCE_MS = 90_000;
const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };

export async function checkTemporal(target: TemporalTarget): Promise<void> {
  const { address, namespace } = target;
  const client = connectClient(target);
  try {
    await client.withDeadline(Date.now() + PATIENCE_MS, () => client.workflowService.describeNamespace({ namespace }));
  } catch (error) {
    const code = isGrpcServiceError(error) ? error.code : undefined;
    if (code === GRPC.notFound) {
      throw new OperatorError(
        `Temporal at ${address} has no namespace "${namespace}": create it with "temporal operator namespace create", or correct TEMPORAL_NAMESPACE.`,
      );
    }
    if (code === GRPC.permissionDenied || code === GRPC.unauthenticated) {
      throw new OperatorError(
        `Temporal at ${address} refuses access to the namespace "${namespace}": correct TEMPORAL_API_KEY, the client certificate or TEMPORAL_NAMESPACE.`,
      );
    }
    const cause = isGrpcServiceError(error) ? error.details : messageOf(error);
    throw new OperatorError(
      `Temporal could not be reached at ${address} (${cause.replace(/\s+/g, ' ').trim()}): start it, or correct TEMPORAL_ADDRESS and its TLS settings.`,
    );
  } finally {
    await client.connection.close();
  }
}

export async function checkLogStore({ store, basePath, objectStore }: LogSettings, logger: Logger): Promise<void> {
  if (store === 'local_file') await checkLogFolder(basePath);
  if (store !== 'object_store' || !objectStore) return;
  try {
    for await (const _key of openBucket(objectStore).keys('no-log-begins-so/'));
  } catch (error) {
    if (error instanceof BucketRefusal) throw new OperatorError(`SYSTOLE_LOG_BUCKET cannot be used. ${error.message}`);
    // Runs outlast an outage of their log store, so one must not keep a worker from coming back.
    logger.warn({ cause: messageOf(error) }, 'The log store is out of reach');
  }
}

async function checkLogFolder(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true, mode: PRIVATE_FOLDER });
    await access(path, constants.W_OK);
  } catch (error) {
    throw new OperatorError(
      `Run logs cannot be kept in ${path} (${messageOf(error)}): set SYSTOLE_LOG_BASE_PATH to a folder that you can write to.`,
    );
  }
}
