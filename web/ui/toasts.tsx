import { X } from 'lucide-react';
import { type ReactNode, useSyncExternalStore } from 'react';
import { errorInWords } from '../data/problems.ts';
import { Notice } from './notice.tsx';

interface Toast {
  message: string;
  tone: 'green' | 'yellow' | 'red';
}

const SUCCESS_MS = 4000;
const MAX_SHOWN = 4;

let shown: Toast[] = [];
let onChange: (() => void) | undefined;

function show(toasts: Toast[]): void {
  shown = toasts.slice(-MAX_SHOWN);
  onChange?.();
}

function dismiss(message: string): void {
  show(shown.filter((each) => each.message !== message));
}

/** A green toast disappears by itself. Others stay until they are dismissed. */
export function toast(message: string, tone: Toast['tone'] = 'green'): void {
  dismiss(message);
  show([...shown, { message, tone }]);
  if (tone === 'green') setTimeout(() => dismiss(message), SUCCESS_MS);
}

export function toastError(error: Error): void {
  toast(errorInWords(error), 'red');
}

export function toastWarnings({ warnings }: { warnings: string[] }): void {
  for (const warning of warnings) toast(warning, 'yellow');
}

function subscribe(listener: () => void): () => void {
  onChange = listener;
  return () => {
    onChange = undefined;
  };
}

export function Toasts(): ReactNode {
  const toasts = useSyncExternalStore(subscribe, () => shown);
  return (
    <div className="toasts stack tight" aria-live="polite">
      {toasts.map(({ message, tone }) => (
        <div key={message} className="floating">
          <Notice
            tone={tone}
            end={
              <button
                type="button"
                className="button quiet small"
                aria-label="Dismiss"
                onClick={() => dismiss(message)}
              >
                <X />
              </button>
            }
          >
            {message}
          </Notice>
        </div>
      ))}
    </div>
  );
}
