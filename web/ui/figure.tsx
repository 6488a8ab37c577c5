import type { ReactNode } from 'react';
import type { Tone } from './status.tsx';

/** A headline number, for use inside a `.stat`. */
export function Figure(props: { title: string; tone?: Tone; note: string; children: ReactNode }): ReactNode {
  return (
    <>
      <span className="name">{props.title}</span>
      <span className="figure toned" data-tone={props.tone}>
        {props.children}
      </span>
      <span className="small soft clip">{props.note}</span>
    </>
  );
}
