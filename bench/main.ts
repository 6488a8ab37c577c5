// `npm run bench -- [name]...`; with no name, all of them.
import { beats } from './beats.ts';
import { folders } from './delivery.ts';
import { gateway } from './gateway.ts';
import { imports } from './import.ts';
import { issues } from './issues.ts';
import type { Figures } from './measure.ts';
import { type Rig, withRig } from './rig.ts';
import { agents, history, output, wakes } from './scale.ts';
import { speed } from './speed.ts';

const BENCHMARKS: Record<
  string,
  { measure: (rig: Rig, size: number) => Promise<Figures>; unit: string; sizes: number[] }
> = {
  speed: { measure: speed, unit: 'agents', sizes: [200] },
  beats: { measure: beats, unit: 'agents', sizes: [20] },
  agents: { measure: agents, unit: 'agents', sizes: [1000, 10_000] },
  history: { measure: history, unit: 'runs and cost events', sizes: [100_000, 1_000_000] },
  issues: { measure: issues, unit: 'issues', sizes: [20_000] },
  output: { measure: output, unit: 'MB of output', sizes: [100, 1000] },
  wakes: { measure: wakes, unit: 'wakes on one agent', sizes: [1000, 10_000] },
  gateway: { measure: gateway, unit: 'MB in each stream', sizes: [1, 10] },
  folders: { measure: folders, unit: 'files', sizes: [20_000] },
  import: { measure: imports, unit: 'issues', sizes: [20_000] },
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(BENCHMARKS)) {
  const benchmark = BENCHMARKS[name];
  if (!benchmark)
    throw new Error(`There is no benchmark "${name}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  const { measure, unit, sizes } = benchmark;
  const columns: Figures[] = [];
  for (const size of sizes) columns.push(await withRig((rig) => measure(rig, size)));

  const shown = (value = Number.NaN): string => value.toFixed(value < 10 ? 1 : 0);
  const rows = Object.keys(columns[0] ?? {}).map((figure) => [
    figure,
    ...columns.map((column) => shown(column[figure])),
  ]);
  const table = [
    [name, ...sizes.map((size) => `${size.toLocaleString('en')} ${unit}`)],
    ['---', ...sizes.map(() => '---')],
    ...rows,
  ];
  console.log(`${table.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
}
