// What the npm scripts run: `launch.mjs build`, `launch.mjs systole <command>` or `launch.mjs vitest <arguments>`.
// It imports no dependency, so it works in a fresh clone. The program then runs in this same process.
import { prepare, StepFailed } from './prepare.mjs';

const [program] = process.argv.splice(2, 1);

try {
  await prepare();
} catch (error) {
  if (!(error instanceof StepFailed)) throw error;
  console.error(error.message);
  process.exit(1);
}

if (program === 'systole') {
  // npm changes to the package's root, but command-line paths are relative to the user's folder.
  if (process.env.INIT_CWD && process.env.npm_lifecycle_script?.includes('launch.mjs systole')) {
    process.chdir(process.env.INIT_CWD);
  }
  await import(new URL('../bin/systole.mjs', import.meta.url).href);
} else if (program === 'vitest') {
  await import(new URL('../node_modules/vitest/vitest.mjs', import.meta.url).href);
}
