import type { ReactNode } from 'react';

interface PanelProps {
  title?: string;
  actions?: ReactNode;
  /** Removes the padding, for a table or list that has its own. */
  isFlush?: boolean;
  children: ReactNode;
}

export function Panel({ title, actions, isFlush, children }: PanelProps): ReactNode {
  return (
    <section className="panel" aria-label={title}>
      {title && (
        <header className="row apart">
          <h2>{title}</h2>
          {actions && <div className="row">{actions}</div>}
        </header>
      )}
      {isFlush ? children : <div className="padded stack">{children}</div>}
    </section>
  );
}
