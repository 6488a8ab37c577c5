// `npm run chaos`: kills parts of a real Systole under steady wakes, then checks its promises. See docs/crashes.md.
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { describeToll, findViolations } from './check.ts';
import { runStorm } from './storm.ts';
import { watchForStrays } from './strays.ts';
import { TOPOLOGIES } from './targets.ts';

const VIOLATIONS_SHOWN = 20;

function wholeNumber(text: string) {
  if (!/^[1-9]\d{0,8}$/.test(text.trim())) throw new InvalidArgumentError('Give a whole number from 1 up.');
  return Number(text);
}

const options = new Command('npm run chaos --')
  .option('--kills <count>', 'how many times to kill something', wholeNumber, 9)
  .option('--seed <number>', 'decides the victims, the moments and the wakes', wholeNumber, 1)
  .option('--agents <count>', 'how many agents to drive', wholeNumber, 12)
  .addOption(
    new Option('--topology <name>', 'one process, or several').choices(Object.keys(TOPOLOGIES)).default('single'),
  )
  .parse()
  .opts();

const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => interruption.abort());

const startedAtMs = Date.now();
const target = await TOPOLOGIES[options.topology]();
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'systole-chaos-')));
const strays = watchForStrays(folder, target);
const storm = await runStorm(target, { ...options, folder, signal: interruption.signal }).finally(async () => {
  await target.destroy();
  for (const [index, stack] of target.stacks.entries()) writeFileSync(join(folder, `${index + 1}.log`), stack.output());
  strays.stop();
});

const { evidence, kills } = storm;
const violations = [...findViolations(evidence), ...storm.violations, ...strays.find()];
for (const violation of violations.slice(0, VIOLATIONS_SHOWN)) console.log(violation);
if (violations.length > 0) {
  writeFileSync(join(folder, 'evidence.json'), JSON.stringify({ violations, ...evidence, notes: undefined }));
  console.log(`The agents' records, the servers' logs and what the API answered are in ${folder}`);
} else rmSync(folder, { recursive: true });

const wakes = new Set(evidence.accepted.map(({ key }) => key)).size;
const seconds = Math.round((Date.now() - startedAtMs) / 1000);
console.log(describeToll(evidence));
console.log(
  `${kills} kills, ${wakes} wakes, ${evidence.runs.length} runs, ${violations.length} violations (seed ${options.seed}, ${options.topology}, ${seconds} s)`,
);
process.exit(violations.length > 0 || kills < options.kills ? 1 : 0);
