import { ToggleGroup } from 'radix-ui';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Link, useLocation } from 'react-router';
import { label as labelOf } from '../text/words.ts';
import { type Options, Select } from './fields.tsx';
import { useChoice, useParam, withParam } from './url-state.ts';
import { useDebounced } from './use-debounced.ts';

interface SegmentedProps<Word extends string> {
  label: string;
  options: readonly Word[];
  value: Word;
  onChange(value: Word): void;
  nameOf?(option: Word): string;
}

export function Segmented<Word extends string>(props: SegmentedProps<Word>): ReactNode {
  const { label, options, value, onChange, nameOf = labelOf } = props;
  return (
    <ToggleGroup.Root
      type="single"
      className="segmented"
      aria-label={label}
      value={value}
      onValueChange={(chosen) => chosen && onChange(chosen as Word)}
    >
      {options.map((option) => (
        <ToggleGroup.Item key={option} value={option}>
          {nameOf(option)}
        </ToggleGroup.Item>
      ))}
    </ToggleGroup.Root>
  );
}

/** Shows the tab that `?tab=` names, or else the first one. A tab with no content is left out. */
export function Tabs({ of }: { of: Record<string, ReactNode> }): ReactNode {
  const { search } = useLocation();
  const tabs = Object.keys(of).filter((tab) => of[tab]);
  const [current] = useChoice('tab', tabs, tabs[0] ?? '');
  return (
    <>
      <nav className="tabs" aria-label="Sections">
        {tabs.map((tab) => (
          <Link
            key={tab}
            to={withParam(search, 'tab', tab)}
            replace
            aria-current={tab === current ? 'page' : undefined}
          >
            {labelOf(tab)}
          </Link>
        ))}
      </nav>
      {of[current]}
    </>
  );
}

/** A list's filter, kept in the URL under `name`. */
export function Filter({ name, label, options }: { name: string; label: string; options: Options }): ReactNode {
  const [value, set] = useParam(name);
  return (
    <Select
      aria-label={label}
      none={`Any ${label.toLowerCase()}`}
      options={options}
      value={value}
      onChange={({ target }) => set(target.value)}
    />
  );
}

/** Puts what is typed into `?q=`, once the typing pauses. */
export function SearchBox({ label }: { label: string }): ReactNode {
  const [q, setQ] = useParam('q');
  const [typed, setTyped] = useState<string>();
  const debounced = useDebounced(typed);
  const search = useEffectEvent(setQ);
  useEffect(() => {
    if (debounced !== undefined) search(debounced);
  }, [debounced]);
  return (
    <input
      type="search"
      className="control"
      aria-label={label}
      placeholder={label}
      maxLength={200}
      value={typed ?? q}
      onChange={({ target }) => setTyped(target.value)}
    />
  );
}
