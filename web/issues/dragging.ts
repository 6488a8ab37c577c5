import {
  type Active,
  type DndContextProps,
  type KeyboardCoordinateGetter,
  KeyboardSensor,
  MouseSensor,
  TouchSensor,
  useSensor,
  useSensors,
} from '@dnd-kit/core';
import { ISSUE_STATUSES } from '../../core/vocabulary.ts';
import { label } from '../text/words.ts';

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const HEADING_PX = 40;

/** An arrow key moves the card by one column. */
const toNextColumn: KeyboardCoordinateGetter = (event, { context: { active, over, droppableRects } }) => {
  const step = STEPS[event.code];
  if (!step) return undefined;
  const index = ISSUE_STATUSES.indexOf(over?.id ?? active?.data.current?.status);
  const column = droppableRects.get(ISSUE_STATUSES[index + step] ?? '');
  event.preventDefault();
  return column && { x: column.left, y: column.top + HEADING_PX };
};

/** A drag starts only after some distance or delay, so that clicking a link and touch scrolling still work. */
export function useDragSensors(): DndContextProps['sensors'] {
  return useSensors(
    useSensor(MouseSensor, { activationConstraint: { distance: 6 } }),
    useSensor(TouchSensor, { activationConstraint: { delay: 250, tolerance: 8 } }),
    useSensor(KeyboardSensor, { coordinateGetter: toNextColumn, scrollBehavior: 'auto' }),
  );
}

const nameOf = (active: Active): string => active.data.current?.identifier;

export const ACCESSIBILITY: DndContextProps['accessibility'] = {
  screenReaderInstructions: {
    draggable: 'Space picks the issue up, the arrow keys choose a column, and Space puts it down. Escape cancels.',
  },
  announcements: {
    onDragStart: ({ active }) => `Picked up ${nameOf(active)}.`,
    onDragOver: ({ active, over }) => (over ? `${nameOf(active)} is over ${label(String(over.id))}.` : undefined),
    onDragEnd: ({ active, over }) => (over ? `Moved ${nameOf(active)} to ${label(String(over.id))}.` : undefined),
    onDragCancel: ({ active }) => `${nameOf(active)} stays where it was.`,
  },
};
