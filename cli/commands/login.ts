import { connectApi } from '../client.ts';
import { fromNow, print, printJson, printNote } from '../terminal.ts';

export async function login({ json }: { json?: boolean }): Promise<number> {
  const link = await connectApi().call('POST /login-links');
  if (json) printJson(link);
  else {
    printNote(`This link signs one browser in to the dashboard, and expires ${fromNow(link.expiresAt)}:`);
    print(link.url);
  }
  return 0;
}
