import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button.tsx';
import { Notice } from './notice.tsx';
import { toast } from './toasts.tsx';

async function copy(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    toast('Copied.');
  } catch {
    toast('The browser does not allow copying here. Select the text instead.', 'yellow');
  }
}

/** Credentials that the server will not give again. */
export function ShownOnce({ values, onDone }: { values: Record<string, string>; onDone(): void }): ReactNode {
  return (
    <div className="padded">
      <Notice tone="yellow" role="status" title="Copy this now. It will not be shown again.">
        {Object.entries(values).map(([name, value]) => (
          <div key={name} className="row">
            {name}
            <pre>{value}</pre>
            <Button look="quiet" isSmall aria-label={`Copy the ${name.toLowerCase()}`} onClick={() => copy(value)}>
              <Copy />
            </Button>
          </div>
        ))}
        <div>
          <Button isSmall onClick={onDone}>
            Done
          </Button>
        </div>
      </Notice>
    </div>
  );
}
