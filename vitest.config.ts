import { defineConfig } from 'vitest/config'

const packageTests = 'ts-scripts/**/*.package.test.ts'
const longTests = 'ts-scripts/**/*.long.test.ts'

export default defineConfig({
  test: {
    setupFiles: ['ts-scripts/testing/setup.ts'],
    // More than the cores of a small machine, since most tests spend their time waiting for other processes.
    maxWorkers: 3,
    // A worker loads viem and the other packages once. The setup file gives each test file fresh modules of our own.
    isolate: false,
    slowTestThreshold: 10_000,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: { name: 'checkout', include: ['ts-scripts/**/*.test.ts'], exclude: [packageTests, longTests] },
      },
      { extends: true, test: { name: 'long', include: [longTests] } },
      // These install the package from the registry's dependencies up, so they stay out of `npm test`.
      // Removing such an install can take minutes on a busy disk.
      { extends: true, test: { name: 'package', include: [packageTests], testTimeout: 900_000, hookTimeout: 600_000 } },
    ],
  },
})
