import { validateHeaderValue } from 'node:http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { placeholdersIn } from '../../core/templates/parse.ts';
import { renderTemplate, renderTree } from '../../core/templates/render.ts';
import { lookupFor, TEMPLATE_VARIABLES } from '../../core/templates/variables.ts';
import { issue, plan, RUN_TOKEN, SECRET, wake } from './plan.ts';

const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string(),
  fc.constantFrom('.', '..', '../x', 'a\r\nX-Other: 1', '?a=1&b=2#c', '\ud800', '{{agent.id}}'),
);

test.each([
  ['{{agent.name}} and {{  agent.role\t}}', 'Ada and engineer'],
  ['[{{agent.title}}{{issue.title}}{{heartbeat.reason}}]', '[]'],
  ['\\{{agent.name}}', '{{agent.name}}'],
  ['{{{agent.name}}}', '{Ada}'],
  ['docker ps --format {{.Names}} {{', 'docker ps --format {{.Names}} {{'],
  ['{{context.wakes.0.payload.pr}}', '{"number":7}'],
  ['[{{context.wakes.constructor}}{{agent.__proto__}}]', '[]'],
  ['{{secrets.deploy}}', SECRET.value],
  ['{{secrets.api_key}}', RUN_TOKEN],
])('renders %s', (template, expected) => {
  const lookup = lookupFor(plan({ context: { wakes: [wake({ payload: { pr: { number: 7 } } })] } }));
  expect(renderTemplate(template, lookup)).toBe(expected);
});

test('a secret named api_key takes the place of the run token', () => {
  const lookup = lookupFor(plan({ secrets: [{ id: 'id', name: 'api_key', value: 'my-own' }] }));
  expect(renderTemplate('{{secrets.api_key}} {{credentials.apiKey}}', lookup)).toBe(`my-own ${RUN_TOKEN}`);
});

test('every variable of the catalogue can have a value', () => {
  const full = plan({ issue: issue({ description: 'It is red.' }) });
  const lookup = lookupFor({ ...full, agent: { ...full.agent, title: 'CTO' }, run: { ...full.run, reason: 'why' } });
  const names = TEMPLATE_VARIABLES.map(({ name }) => name.replace('<name>', SECRET.name));
  expect(names.filter((name) => !lookup(name))).toEqual([]);
});

test('a value is expanded once', () => {
  expect(renderTemplate('{{a}}', (name) => (name === 'a' ? '{{b}} $& \\{{' : 'twice'))).toBe('{{b}} $& \\{{');
});

test('the parser says where each placeholder stands', () => {
  expect(placeholdersIn('Hi {{ a.b }} \\{{c}}')).toEqual([{ kind: 'variable', name: 'a.b', start: 3, end: 12 }]);
});

test('in JSON a lone placeholder keeps its type, and one among text is text', () => {
  const values: Record<string, unknown> = { list: [1], count: 0, name: 'a"b' };
  const template = { whole: '{{list}}', n: ['{{ count }}', 2], '{{name}}': 'is {{list}}', none: '{{none}}' };
  expect(renderTree(template, (name) => values[name], 'json')).toEqual({
    whole: [1],
    n: [0, 2],
    'a"b': 'is [1]',
    none: '',
  });
});

test('no value leaves its header', () => {
  fc.assert(
    fc.property(anyText, (value) => {
      const header = renderTemplate('Bearer {{v}}', () => value, 'header');
      expect(() => validateHeaderValue('x', header)).not.toThrow();
    }),
  );
});

test('no value leaves its part of a URL', () => {
  fc.assert(
    fc.property(anyText, (value) => {
      const url = new URL(renderTemplate('http://127.0.0.1/a/{{v}}/b?q={{v}}&last=1', () => value, 'url'));

      expect(url.pathname.split('/')).toEqual(['', 'a', expect.any(String), 'b']);
      expect(Object.fromEntries(url.searchParams)).toEqual({ q: value.replace(/[\0\p{Cs}]/gu, '\uFFFD'), last: '1' });
    }),
    { numRuns: 300 },
  );
});
