import { createSocket } from 'node:dgram';
import { type EventEmitter, once } from 'node:events';
import { createServer } from 'node:net';
import { OperatorError } from '../../core/errors.ts';

export const LOOPBACK = '127.0.0.1';
const PORTS_TO_TRY = 500;

export interface PortClaim {
  port: number;
  release(): void;
}

/**
 * Reserves the first free loopback port from `usualPort` up, by binding the same UDP port. This keeps other Systole
 * instances off the TCP port while our server restarts. Otherwise our clients could reconnect to their server.
 */
export async function claimPort(usualPort: number): Promise<PortClaim> {
  for (let port = usualPort; port < usualPort + PORTS_TO_TRY; port++) {
    const claim = createSocket('udp4').bind(port, LOOPBACK).unref();
    if ((await startsListening(claim)) && (await isFree(port))) return { port, release: () => claim.close() };
    claim.close();
  }
  throw new OperatorError(`No port from ${usualPort} to ${usualPort + PORTS_TO_TRY - 1} is free: free one of them.`);
}

async function isFree(port: number): Promise<boolean> {
  const probe = createServer((socket) => socket.destroy()).listen(port, LOOPBACK);
  if (!(await startsListening(probe))) return false;
  await once(probe.close(), 'close');
  return true;
}

async function startsListening(socket: EventEmitter): Promise<boolean> {
  try {
    await once(socket, 'listening');
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return false;
    throw error;
  }
}
