import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import { TextField } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { Notice } from '../ui/notice.tsx';
import { useParam } from '../ui/url-state.ts';
import { Doorway } from './doorway.tsx';

export function SignIn(): ReactNode {
  const [link] = useParam('link');
  const [next] = useParam('next');

  async function signIn(values: Values): Promise<void> {
    await call('POST /login', { body: { token: values('token') } });
    // The origin is added, so that a crafted link cannot lead to another site.
    location.replace(location.origin + (next.startsWith('/') ? next : '/'));
  }

  return (
    <Doorway title="Sign in to Systole">
      {link === 'expired' && <Notice tone="yellow">That link has been used, or is more than ten minutes old.</Notice>}
      <p className="soft">
        Run <code>systole login</code> for a link that signs you in, or give the board token.
      </p>
      <Form verb="Sign in" submit={signIn}>
        <TextField
          name="token"
          label="Board token"
          type="password"
          autoComplete="current-password"
          required
          autoFocus
        />
      </Form>
    </Doorway>
  );
}
