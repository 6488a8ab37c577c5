import type { ReactNode } from 'react';
import icon from '../icon.svg';

export function Logo(): ReactNode {
  return <img className="logo" src={icon} alt="" width={24} height={24} />;
}

/** The layout of the pages that have no company: sign-in, welcome and "no such company". */
export function Doorway({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="doorway">
      <title>{`${title} · Systole`}</title>
      <svg className="doorway-trace" viewBox="0 0 400 56" aria-hidden="true">
        <path d="M0 34h120l6-5 6 5h14l5 7 9-38 10 50 7-19h20q9-14 18 0h185" />
      </svg>
      <div className="panel stack">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
