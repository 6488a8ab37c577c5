import { defineConfig } from 'vitest/config';

/** Stories of several minutes, with real CLIs and kills. `npm run test:long` runs them, and `npm test` runs the rest. */
const LONG_TESTS = 'tests/**/*.long.test.ts';

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['tests/**/*.test.ts'], exclude: [LONG_TESTS] } },
      { extends: true, test: { name: 'long', include: [LONG_TESTS], testTimeout: 420_000 } },
    ],
    globalSetup: 'tests/support/global-setup.ts',
    setupFiles: 'tests/support/seed-properties.ts',
    // Tests start real servers, and must hold on a loaded machine.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 90_000 } },
    // More than the two cores of CI, since a test spends much of its time waiting on a timer or a lease.
    maxWorkers: 3,
  },
});
