import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This code is one folder below the root, both as source in cli/ and bundled in dist/.
const rootPath = dirname(dirname(fileURLToPath(import.meta.url)));
const manifest: { version: string } = JSON.parse(readFileSync(join(rootPath, 'package.json'), 'utf8'));

export const installation = {
  version: manifest.version,
  rootPath,
  workflowBundlePath: join(rootPath, 'dist/workflows.cjs'),
  processHostPath: join(rootPath, 'dist/process-host.mjs'),
  webPath: join(rootPath, 'dist/web'),
  teamSchemaPath: join(rootPath, 'dist/team.schema.json'),
  migrationsPath: join(rootPath, 'prisma/migrations'),
  examplesPath: join(rootPath, 'examples'),
};
