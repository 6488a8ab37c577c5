// A worker for tests to kill: it supervises `count` runs of a script, and passes on what they print.
import { startSupervisor } from '../../activities/processes/supervisor.ts';

const { script, count, leaseMs, diesAtOnce, launch, ...options } = JSON.parse(process.argv[2]);
const logger = { debug() {}, info() {}, warn() {}, error() {} };
const supervisor = await startSupervisor({ ...options, logger });

const place = { command: 'sh', cwd: '/', env: { PATH: process.env.PATH ?? '' }, graceSec: 300 };
const onOutput = (_stream, hostPid) => void process.stdout.write(hostPid);
if (diesAtOnce) await supervisor.run({ ...place, args: ['-c', 'echo $PPID'], onOutput }, new AbortController().signal);

for (let run = 0; run < count; run++) {
  void supervisor.run(
    {
      ...place,
      args: ['-c', script],
      ...launch,
      onStart: (input) => input.write('first\n', 'greeting'),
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
