import { memo, type ReactNode } from 'react';
import ReactMarkdown, { type Components, defaultUrlTransform } from 'react-markdown';
import { Link } from 'react-router';
import remarkGfm from 'remark-gfm';
import { isCheapToParse } from '../text/markdown-cost.ts';
import { CodeBlock } from './containers.tsx';
import './markdown.css';

function Anchor({ href, children }: { href?: string; children?: ReactNode }): ReactNode {
  if (!href) return children;
  if (/^\/(agents|issues|runs)\//.test(href)) return <Link to={href}>{children}</Link>;
  return (
    <a href={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

const COMPONENTS: Components = {
  a: Anchor,
  // Loading an image would tell its host that someone is reading.
  img: ({ src, alt }) => <Anchor href={src}>{alt || 'An image'}</Anchor>,
  pre: ({ children }) => <CodeBlock>{children}</CodeBlock>,
  input: ({ checked }) => (checked ? '☑' : '☐'),
  h1: 'h3',
  h2: 'h3',
};

function toSafeUrl(url: string): string {
  return defaultUrlTransform(url.replace(/^agent:\/\//i, '/agents/'));
}

/** HTML in the text is shown as text, and only links to the web and to mail are followed. */
export const Markdown = memo(function Markdown({ children }: { children: string }): ReactNode {
  if (!isCheapToParse(children)) return <CodeBlock>{children}</CodeBlock>;
  return (
    <div className="markdown">
      <ReactMarkdown remarkPlugins={[remarkGfm]} components={COMPONENTS} urlTransform={toSafeUrl}>
        {children}
      </ReactMarkdown>
    </div>
  );
});
