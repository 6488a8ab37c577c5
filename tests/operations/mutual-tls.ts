import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';

const SERVER_NAME = 'temporal.test';

/** Starts a proxy to a loopback Temporal that requires a client certificate, and returns the settings to use it. */
export async function startMutualTls(temporalAddress: string, folder: string) {
  const path = (name: string) => join(folder, name);
  function certify(name: string, ...options: string[]) {
    const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
    execFileSync('openssl', [...request.split(' '), ...options], { cwd: folder, stdio: 'pipe' });
  }
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  certify('ca');
  certify('server', ...signed, '-addext', `subjectAltName=DNS:${SERVER_NAME}`);
  certify('client', ...signed);

  const [ca, cert, key] = ['ca.pem', 'server.pem', 'server.key'].map((name) => readFileSync(path(name)));
  const [host, port] = temporalAddress.split(':');
  const server = createServer({ ca, cert, key, requestCert: true, ALPNProtocols: ['h2'] }, (socket) =>
    pipeline(socket, connect(Number(port), host), socket, () => {}),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    env: {
      TEMPORAL_ADDRESS: `127.0.0.1:${(server.address() as AddressInfo).port}`,
      TEMPORAL_TLS_SERVER_NAME: SERVER_NAME,
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: path('ca.pem'),
      TEMPORAL_TLS_CLIENT_CERT_PATH: path('client.pem'),
      TEMPORAL_TLS_CLIENT_KEY_PATH: path('client.key'),
    },
    close: () => void server.close(),
  };
}
