import { z } from 'zod';
import { maybeParseJson } from '../../../core/json.ts';
import { placeholdersIn } from '../../../core/templates/parse.ts';
import { renderTemplate } from '../../../core/templates/render.ts';
import { secretNameOf } from '../../../core/templates/variables.ts';
import { numberSetting, secondsField, silenceField, switchSetting, textSetting, wordSetting } from '../fields.ts';

const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/);
const headerValue = textSetting(
  z
    .string()
    .trim()
    .regex(/^[\t -~]*$/, 'A header holds one line of ASCII text.'),
);

export const httpConfigSchema = z.object({
  url: z
    .string()
    .trim()
    .refine(isUrlTemplate, 'Give an address that starts with http:// or https://, or with a secret that holds one.')
    .describe('The address to call, a template. Redirects are not followed.'),
  method: wordSetting(['POST', 'PUT', 'PATCH', 'DELETE', 'GET']).default('POST').describe('GET sends no body.'),
  headers: z
    .record(headerName, headerValue, 'Give an object of headers, with no space or colon in their names.')
    .default({})
    .describe('Request headers, each value a template.'),
  payloadTemplate: z
    .preprocess(parseJsonText, z.unknown().refine(isPayload, 'Give a JSON object or array, or one placeholder.'))
    .default({ agentId: '{{agent.id}}', runId: '{{run.id}}', context: '{{context}}' })
    .describe("The JSON body. Its strings are templates, and a lone placeholder keeps its value's type."),
  timeoutMs: numberSetting(z.number().min(0))
    .default(15_000)
    .describe('Milliseconds to wait for the reply. 0 is no limit.'),
  timeoutSec: secondsField(900, 'Seconds for which the service may work and call back. 0 is no limit.'),
  silenceTimeoutSec: silenceField,
  awaitCallback: switchSetting().default(false).describe('Keep the run running until the service completes it.'),
});

export type HttpConfig = z.infer<typeof httpConfigSchema>;

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

/** Only the operator's values may start the URL. Otherwise an issue's title could choose who gets the token. */
function isUrlTemplate(template: string): boolean {
  const [first] = placeholdersIn(template);
  if (first?.start === 0) return first.name === 'credentials.apiBaseUrl' || secretNameOf(first.name) !== undefined;
  // Try a letter, which is valid in a host name, and a digit, which is valid in a port.
  return ['a', '1'].some((sample) => isHttpUrl(renderTemplate(template, () => sample)));
}

/** A form sends the template as JSON text. */
function parseJsonText(value: unknown): unknown {
  return typeof value === 'string' ? (maybeParseJson(value.trim()) ?? value) : value;
}

function isPayload(value: unknown): boolean {
  if (typeof value !== 'string') return typeof value === 'object' && value !== null;
  const [first] = placeholdersIn(value);
  return first?.start === 0 && first.end === value.length;
}
