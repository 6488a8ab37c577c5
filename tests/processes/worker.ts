// A worker for tests to kill: it supervises `count` runs of a script, and passes on what they print.
import { startSupervisor } from '../../activities/processes/supervisor.ts';

const { ownerId, processHostPath, script, count, leaseMs, diesAtOnce } = JSON.parse(process.argv[2]);
const logger = { debug() {}, info() {}, warn() {}, error() {} };
const supervisor = await startSupervisor({ ownerId, processHostPath, logger });

for (let run = 0; run < count; run++) {
  void supervisor.run(
    {
      command: 'sh',
      args: ['-c', script],
      cwd: '/',
      env: { PATH: process.env.PATH ?? '' },
      graceSec: 300,
      onOutput(_stream, chunk) {
        if (leaseMs) supervisor.renewLease(leaseMs);
        process.stdout.write(chunk);
        if (leaseMs) setImmediate(() => process.kill(process.pid, 'SIGSTOP'));
      },
    },
    new AbortController().signal,
  );
}
if (diesAtOnce) setImmediate(() => process.kill(process.pid, 'SIGKILL'));
