// Runs `systole` with its home on a tmpfs of DISK_BYTES, which no other process sees and which ends with it.
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const systole = [process.execPath, fileURLToPath(new URL('../../bin/systole.mjs', import.meta.url))];
const script = 'mkdir -p "$SYSTOLE_HOME" && mount -t tmpfs -o "size=$DISK_BYTES" none "$SYSTOLE_HOME" && exec "$@"';
const namespace = ['--user', '--map-root-user', '--mount'];
const server = spawn('unshare', [...namespace, 'sh', '-c', script, 'sh', ...systole, ...process.argv.slice(2)], {
  stdio: 'inherit',
});
process.on('SIGTERM', () => server.kill());
server.on('exit', (code) => process.exit(code ?? 1));
