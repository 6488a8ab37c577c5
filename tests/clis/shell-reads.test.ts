import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isReadOnlyCommand } from '../../activities/adapters/cli-shared/shell-reads.ts';

const READS = [
  'ls -la src/*.ts',
  'cd src && grep -rn "a > b; c" . 2>/dev/null | head -20',
  'git status; git log --oneline -5 2>&1',
  "find . -name '*.ts' | wc -l",
  `/usr/bin/bash -lc "sed -n '1,80p' README.md"`,
];

const WRITES = [
  'echo hi > notes.txt',
  'echo hi >/dev/null.txt',
  'cat a | tee b',
  'echo $(touch a)',
  'echo "`touch a`"',
  'cat <(touch a)',
  'ls & touch a',
  'find . -delete',
  `find . '-exec' rm '{}' +`,
  'git commit -m status',
  'git diff --output=a',
  'sed -i s/a/b/ file',
  "sed -n '1w copy' file",
  'sed -n 1p -i file',
  'rg --pre ./script x',
  'PAGER=./script git log',
  './cat file',
  "bash -lc 'touch a'",
  'bash script.sh',
  'npm test',
];

test.each(READS)('%s only reads', (command) => {
  expect(isReadOnlyCommand(command)).toBe(true);
});

test.each([...WRITES, '', "echo 'unclosed"])('%s may write', (command) => {
  expect(isReadOnlyCommand(command)).toBe(false);
});

test('a write stays a write among any reads', () => {
  const reads = fc.array(fc.constantFrom(...READS));
  const separator = fc.constantFrom('; ', ' && ', '||', ' | ', '\n');
  fc.assert(
    fc.property(reads, fc.constantFrom(...WRITES), reads, separator, (before, write, after, joint) => {
      expect(isReadOnlyCommand([...before, write, ...after].join(joint))).toBe(false);
    }),
  );
});
