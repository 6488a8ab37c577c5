import Anser from 'anser';
import type { CSSProperties, ReactNode } from 'react';

// biome-ignore lint/suspicious/noControlCharactersInRegex: A terminal's titles and links begin with ESC.
const OPERATING_SYSTEM_COMMAND = /\x1b\][^\x07\x1b]*(\x07|\x1b\\)/g;

export function stripColours(text: string): string {
  return Anser.ansiToText(text.replace(OPERATING_SYSTEM_COMMAND, ''));
}

/** Renders ANSI colours as spans. The style sheet adjusts each colour for contrast. */
export function Coloured({ text, needle }: { text: string; needle: string }): ReactNode {
  let offset = 0;
  return Anser.ansiToJson(text.replace(OPERATING_SYSTEM_COMMAND, ''), { remove_empty: true }).map(
    ({ content, fg, bg, decorations }) => {
      const colour = fg || bg;
      offset += content.length;
      return (
        <span
          key={offset}
          className={[colour && 'coloured', ...decorations].filter(Boolean).join(' ') || undefined}
          style={colour ? ({ '--ansi': `rgb(${colour})` } as CSSProperties) : undefined}
        >
          <Marked text={content} needle={needle} />
        </span>
      );
    },
  );
}

export function Marked({ text, needle }: { text: string; needle: string }): ReactNode {
  if (!needle) return text;
  const pattern = new RegExp(`(${needle.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')})`, 'i');
  return text.split(pattern).map((piece, index) => (index % 2 ? <mark key={index}>{piece}</mark> : piece));
}
