// Finds what an outside event is about. Senders share no format, but they do share words for the facts that matter, and
// they put the event's subject nearer to the top than its surroundings.
import { isJsonObject, type JsonObject } from './json.ts';
import { truncate } from './text.ts';

/** In the order in which they are shown. Keys are compared in lower case, with no `_` or `-`. */
const KINDS = [
  { keys: /^(event|eventtype|webhookevent|objectkind|action|type)$/, length: 100 },
  { keys: /^(title|displaytitle|summary|subject|name|alertname)$/, length: 200 },
  { keys: /^(htmlurl|weburl|permalink|url|link|targeturl|detailsurl|compare)$/, length: 300 },
  { keys: /^(conclusion|status|state|result|level|severity|merged)$/, length: 100 },
  { keys: /^(number|key|identifier|ref|branch|headbranch|headsha|fullname|login)$/, length: 100 },
  { keys: /^(message|body|text|description)$/, length: 400 },
];

/** They describe who and where, at length. Only their names are of use, and only at the top. */
const SURROUNDINGS =
  /^(sender|user|actor|author|committer|pusher|owner|assignees?|(head)?repo(sitory)?|organization|installation|app|links|labels)$/;
const NAMES = /^(fullname|login)$/;
const MAX_DEPTH = 5;
const MAX_OBJECTS = 200;
const MAX_FACTS = 20;
const PATH_LENGTH = 80;

interface Place {
  object: JsonObject;
  path: string[];
  isSurrounding: boolean;
}

/** Lines such as `pull_request.title: Retry failed uploads`. The text is the sender's, and is not to be trusted. */
export function eventFacts(payload: JsonObject): string[] {
  const facts: { rank: number; line: string }[] = [];
  const places: Place[] = [{ object: payload, path: [], isSurrounding: false }];
  // The loop also visits the places that it adds, so it goes through the payload level by level.
  for (const { object, path, isSurrounding } of places) {
    for (const [key, value] of Object.entries(object)) {
      const word = key.toLowerCase().replace(/[_-]/g, '');
      const inner = Array.isArray(value) ? value[0] : value;
      // A delivery keeps the sender's JSON under `body`.
      const innerPath = object === payload && key === 'body' ? [] : [...path, key];
      if (isJsonObject(inner)) {
        const isOpen = !isSurrounding && path.length < MAX_DEPTH && (path.length === 0 || !SURROUNDINGS.test(word));
        if (isOpen && places.length < MAX_OBJECTS)
          places.push({ object: inner, path: innerPath, isSurrounding: SURROUNDINGS.test(word) });
        continue;
      }
      const rank = KINDS.findIndex(({ keys }) => keys.test(word));
      const kind = KINDS[rank];
      // GitHub's `url` is for its API, and `html_url` is the page.
      const isNoise = (isSurrounding && !NAMES.test(word)) || (word === 'url' && 'html_url' in object);
      const text = typeof value === 'object' ? '' : String(value).replace(/\s+/g, ' ').trim();
      if (!kind || isNoise || text === '') continue;
      facts.push({ rank, line: `${truncate([...path, key].join('.'), PATH_LENGTH)}: ${truncate(text, kind.length)}` });
    }
  }
  return facts
    .slice(0, MAX_FACTS)
    .sort((a, b) => a.rank - b.rank)
    .map(({ line }) => line);
}
