import type { ReactNode } from 'react';
import type { Pages, QueryResult } from '../data/hooks.ts';
import { List } from './states.tsx';

export interface Column<Each> {
  title: string;
  /** The one `main` column takes the spare room. A `minor` one is left out on a phone. */
  kind?: 'main' | 'minor' | 'number' | 'minor number';
  /** Shows the title only to screen readers. */
  hidesTitle?: boolean;
  cell(row: Each): ReactNode;
}

interface TableProps<Each> {
  from: QueryResult<Each[]> | Pages<Each>;
  columns: (Column<Each> | false)[];
  /** The buttons at the end of a row. */
  actions?(row: Each): ReactNode;
  empty: ReactNode;
}

export function Table<Each extends { id: string }>({ from, columns, actions, empty }: TableProps<Each>): ReactNode {
  const shown = columns.filter((column) => column !== false);
  if (actions) shown.push({ title: 'Actions', hidesTitle: true, cell: actions });
  return (
    <List from={from} empty={empty}>
      {(rows) => (
        <table className="table">
          <thead>
            <tr>
              {shown.map(({ title, kind, hidesTitle }) => (
                <th key={title} scope="col" className={kind}>
                  <span className={hidesTitle ? 'visually-hidden' : undefined}>{title}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={row.id}>
                {shown.map(({ title, kind, cell }) => (
                  <td key={title} className={kind}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </List>
  );
}

export function Described({ name, description }: { name: ReactNode; description: ReactNode }): ReactNode {
  return (
    <>
      <span className="name">{name}</span>
      <p className="small soft">{description}</p>
    </>
  );
}
