import { type ReactNode, useState } from 'react';
import { Button } from './button.tsx';

const STEP = 200;

/** The end of a list that grows, with a way back through the rest. */
export function Latest<Each>({
  of,
  count,
  children,
}: {
  of: Each[];
  count: number;
  children(shown: Each[]): ReactNode;
}): ReactNode {
  const [shownCount, setShownCount] = useState(count);
  const hiddenCount = of.length - shownCount;
  return (
    <>
      {hiddenCount > 0 && (
        <div>
          <Button isSmall onClick={() => setShownCount(shownCount + STEP)}>
            Show {Math.min(hiddenCount, STEP)} earlier
          </Button>
        </div>
      )}
      {children(of.slice(-shownCount))}
    </>
  );
}
