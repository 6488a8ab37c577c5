// Loaded into a server with `--import`. It moves that process's clock by the milliseconds in the file CLOCK_SHIFT_FILE.
import { readFileSync } from 'node:fs';

const RealDate = Date;
const now = () => RealDate.now() + Number(readFileSync(process.env.CLOCK_SHIFT_FILE, 'utf8'));

globalThis.Date = new Proxy(RealDate, {
  construct: (_, given, target) => Reflect.construct(RealDate, given.length > 0 ? given : [now()], target),
  get: (_, key) => (key === 'now' ? now : RealDate[key]),
});
