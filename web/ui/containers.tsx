import { type ReactNode, useState } from 'react';

interface PageProps {
  title: string;
  /** Beside the title, such as a status. */
  badge?: ReactNode;
  subtitle?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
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

/** Its content is not rendered until it is opened. */
export function Disclosure({ summary, children }: { summary: ReactNode; children: ReactNode }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details className="disclosure" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && <div className="stack">{children}</div>}
    </details>
  );
}

function scrollToEnd(element: HTMLElement | null): void {
  element?.scrollTo(0, element.scrollHeight);
}

/** A program's fatal error is in its last lines, so its output should open there. */
export function CodeBlock({ opensAtEnd, children }: { opensAtEnd?: boolean; children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Keyboard users must be able to scroll it.
    <pre ref={opensAtEnd ? scrollToEnd : undefined} className="code-block" tabIndex={0}>
      {children}
    </pre>
  );
}
