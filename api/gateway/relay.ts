import type { IncomingMessage, ServerResponse } from 'node:http';
import { headersForAgent } from './headers.ts';
import type { ReplyReader } from './reply-readers.ts';

/**
 * Passes a reply on as it comes, and as fast as the agent reads it. It does not end the response. Returns false if the
 * reply was cut off.
 */
export async function relay(
  reply: IncomingMessage,
  outgoing: ServerResponse,
  reader: ReplyReader,
  apiKey: string | undefined,
): Promise<boolean> {
  outgoing.writeHead(reply.statusCode ?? 200, headersForAgent(reply.headers, apiKey));
  if (reply.readableLength === 0) outgoing.flushHeaders();
  try {
    for await (const chunk of reply) await write(outgoing, reader.read(chunk));
  } catch (error) {
    if (reply.complete) throw error;
    return false;
  }
  await write(outgoing, reader.end());
  return true;
}

function write(outgoing: ServerResponse, chunk: Buffer | string): Promise<void> | undefined {
  if (chunk.length === 0 || outgoing.destroyed || outgoing.write(chunk)) return undefined;
  return new Promise((resolve) => {
    function goOn(): void {
      outgoing.off('drain', goOn).off('close', goOn);
      resolve();
    }
    outgoing.on('drain', goOn).on('close', goOn);
  });
}
