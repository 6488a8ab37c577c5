import type { ReactNode } from 'react';

export function CodeBlock({ children }: { children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: It scrolls, and a keyboard has to be able to do that too.
    <pre className="code-block" tabIndex={0}>
      {children}
    </pre>
  );
}
