import { Fragment, type ReactNode } from 'react';
import { isJsonObject } from '../../core/json.ts';
import type { Tone } from './status.tsx';

/** Named values. One that is missing is left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }): ReactNode {
  const given = Object.entries(of).filter(([, value]) => value || value === 0);
  return (
    <dl className="facts">
      {given.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

/** Shows any JSON value in full, as plain text. */
export function DataTree({ value }: { value: unknown }): ReactNode {
  if (!Array.isArray(value) && !isJsonObject(value)) return <pre>{value === '' ? '""' : String(value)}</pre>;
  const entries = Object.entries(value);
  if (entries.length === 0) return <span className="soft">None</span>;
  const nameOf = (key: string): string => (Array.isArray(value) ? `${Number(key) + 1}.` : key);
  return (
    <Facts of={Object.fromEntries(entries.map(([key, item]) => [nameOf(key), <DataTree key={key} value={item} />]))} />
  );
}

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
