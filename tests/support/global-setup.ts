import { prepare } from '../../scripts/prepare.mjs';

/** Tests run what is built, also when vitest is started directly and not by `npm test`. */
export default async function setup() {
  await prepare();
}
