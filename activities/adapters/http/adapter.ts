import type { AdapterHooks, AdapterInput, AdapterResult, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { messageOf } from '../../../core/text.ts';
import { Deadline } from '../deadline.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';
import { CHECK_WORKER, isWorkerFault } from '../worker-faults.ts';
import { type HttpConfig, httpConfigSchema, isHttpUrl } from './config.ts';
import { type HttpCall, type HttpReply, send } from './request.ts';

const BAD_URL = 'With its variables filled in, url is not an http or https address. Check the values that it uses.';

export function httpAdapter(): AdapterDefinition<HttpConfig> {
  return defineAdapter({
    type: 'http',
    label: 'HTTP service',
    capabilities: { resumableSession: false, statusUpdates: false, logStreaming: false, tokenUsage: true },
    configSchema: httpConfigSchema,
    isLocal: false,
    takesPrompt: false,
    vendorEnv: [],
    templateKeys: { url: 'url', headers: 'header', payloadTemplate: 'json' },
    invoke,
    testEnvironment: async ({ adapterConfig }) => [checkUrl(adapterConfig.url)],
  });
}

async function invoke(
  { adapterConfig: config, runId }: AdapterInput<HttpConfig>,
  hooks: AdapterHooks,
  abortSignal: AbortSignal,
): Promise<AdapterResult> {
  if (!isHttpUrl(config.url)) return { outcome: 'failed', errorCode: 'invalid_config', errorMessage: BAD_URL };
  const call = callFor(config, runId);
  // Only the origin is shown, because a webhook's path is often its credential.
  const target = `${call.method} ${call.url.origin}`;
  const deadline = new Deadline(abortSignal, config.timeoutMs);

  let reply: HttpReply;
  try {
    reply = await send(call, deadline.signal);
  } catch (error) {
    if (abortSignal.aborted) return { outcome: 'cancelled' };
    if (deadline.signal.aborted) {
      return failure(`${target} gave no answer within ${config.timeoutMs} ms. Check the service, or raise timeoutMs.`);
    }
    // After the connection is made, the service may have the request, and a retry could repeat its work.
    if (isWorkerFault(error) && isBeforeConnection(error)) {
      return { ...failure(`${target} failed (${causeOf(error)}). ${CHECK_WORKER}`), isWorkerFault: true };
    }
    return failure(`${target} failed (${causeOf(error)}). Check the url, and that the service is up.`);
  } finally {
    deadline.clear();
  }

  const { status, text } = reply;
  await hooks.log({ stream: 'system', chunk: `${target} answered ${status}\n` });
  await hooks.log({ stream: 'stdout', chunk: text });
  const rawResult = { httpStatus: status };
  if (status >= 200 && status < 300) {
    return { outcome: 'succeeded', rawResult, handOff: { awaitCallback: config.awaitCallback } };
  }
  const hint = status >= 300 && status < 400 ? ' Redirects are not followed, so set url to the final address.' : '';
  return { ...failure(`${target} answered ${status}.${hint} ${text}`.trim()), rawResult };
}

function callFor({ url, method, headers, payloadTemplate }: HttpConfig, runId: string): HttpCall {
  const call = {
    url: new URL(url),
    method,
    headers: { 'user-agent': 'Systole', ...headers, 'Idempotency-Key': runId },
  };
  if (method === 'GET') return call;
  return {
    ...call,
    headers: { 'content-type': 'application/json', ...call.headers },
    body: JSON.stringify(payloadTemplate),
  };
}

function failure(errorMessage: string): AdapterResult {
  return { outcome: 'failed', errorCode: 'http_error', errorMessage };
}

/** A host with several addresses fails with one error for each address, and an empty message. */
function causeOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(messageOf).join('; ') : messageOf(error);
}

function isBeforeConnection(error: unknown): boolean {
  const { syscall } = error as NodeJS.ErrnoException;
  return error instanceof AggregateError || syscall === 'connect' || syscall === 'getaddrinfo';
}

function checkUrl(url: string): EnvironmentCheck {
  if (!isHttpUrl(url)) return { code: 'invalid_config', level: 'error', message: BAD_URL };
  const message = `Runs will call ${new URL(url).origin}. Nothing was sent, since a request would start work.`;
  return { code: 'url_valid', level: 'info', message };
}
