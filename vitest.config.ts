import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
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
