import type { ReactNode } from 'react';

interface PageProps {
  title: string;
  /** Beside the title, such as a status. */
  badge?: ReactNode;
  subtitle?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, badge, subtitle, actions, children }: PageProps): ReactNode {
  return (
    <div className="stack">
      <title>{`${title} · Systole`}</title>
      <header className="row apart">
        <div>
          <div className="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {subtitle && <p className="soft">{subtitle}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}
