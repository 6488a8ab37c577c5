import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import { TextField } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import type { Values } from '../ui/form-values.ts';
import { Notice } from '../ui/notice.tsx';
import { useParam } from '../ui/url-state.ts';

export function SignIn(): ReactNode {
  const [link] = useParam('link');
  const [next] = useParam('next');

  async function signIn(values: Values): Promise<void> {
    await call('POST /login', { body: { token: values('token') } });
    // The origin is added, so that a crafted link cannot lead to another site.
    location.replace(location.origin + (next.startsWith('/') ? next : '/'));
  }

  return (
    <SignInLayout title="Sign in to Systole">
      {link === 'expired' && <Notice tone="yellow">That link has been used, or has expired.</Notice>}
      <p className="soft">
        Run <code>systole login</code> for a link that signs you in, or give your token: the board's, or a member's.
      </p>
      <Form verb="Sign in" submit={signIn}>
        <TextField name="token" label="Token" type="password" autoComplete="current-password" required autoFocus />
      </Form>
    </SignInLayout>
  );
}

/** The layout of the pages that have no company: sign-in, welcome and "no such company". */
export function SignInLayout({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="sign-in-layout">
      <title>{`${title} · Systole`}</title>
      <svg className="sign-in-layout-trace" viewBox="0 0 400 56" aria-hidden="true">
        <path d="M0 34h120l6-5 6 5h14l5 7 9-38 10 50 7-19h20q9-14 18 0h185" />
      </svg>
      <div className="panel stack">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
