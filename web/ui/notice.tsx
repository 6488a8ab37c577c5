import { CircleCheck, CircleX, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { StatusColor } from '../../core/vocabulary.ts';

const ICONS = { neutral: Info, blue: Info, green: CircleCheck, yellow: TriangleAlert, red: CircleX };

interface NoticeProps {
  tone: StatusColor;
  title?: string;
  role?: 'alert' | 'status';
  end?: ReactNode;
  children?: ReactNode;
}

export function Notice({ tone, title, role, end, children }: NoticeProps): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div className="notice" data-tone={tone} role={role}>
      <Icon />
      <div className="stack tight">
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {end}
    </div>
  );
}
