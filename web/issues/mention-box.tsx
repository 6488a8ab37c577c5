import { type KeyboardEvent, type ReactNode, useId, useRef, useState } from 'react';
import type { AgentName } from '../data/records.ts';
import { distinctName, useAgentNames } from '../shell/agent-names.ts';
import { TextArea } from '../ui/fields.tsx';
import './mention-box.css';

const MAX_SUGGESTIONS = 6;
const MENTION_BEING_TYPED = /(?<![^\s(])@([^@\n]{0,40})$/;
const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

/** A comment's text area, which offers agents' names after an `@`. */
export function MentionBox({ hint }: { hint: string }): ReactNode {
  const listId = useId();
  const area = useRef<HTMLTextAreaElement>(null);
  const [typed, setTyped] = useState<string>();
  const agents = useAgentNames(typed ?? '').agents.filter(({ status }) => status !== 'terminated');
  const [index, setIndex] = useState(0);
  const matches = ({ name, urlKey }: AgentName): boolean =>
    typed !== undefined && (` ${name}`.toLowerCase().includes(` ${typed.toLowerCase()}`) || urlKey.startsWith(typed));
  const suggestions = agents.filter(matches).slice(0, MAX_SUGGESTIONS);
  const chosen = suggestions[index];

  function updateTyped({ value, selectionStart }: HTMLTextAreaElement): void {
    setTyped(MENTION_BEING_TYPED.exec(value.slice(0, selectionStart))?.[1]);
    setIndex(0);
  }

  /** A name that two agents share would wake both, so it becomes a link. One with Markdown's characters becomes the URL key. */
  function complete(agent: AgentName): void {
    const element = area.current;
    if (!element || typed === undefined) return;
    const { id, name, urlKey } = agent;
    const handle = `@${/[^\p{L}\p{N} .'-]/u.test(name) ? urlKey : name}`;
    const mention = distinctName(agent, agents) === name ? handle : `[${handle}](agent://${id})`;
    element.setRangeText(`${mention} `, element.selectionStart - typed.length - 1, element.selectionStart, 'end');
    element.dispatchEvent(new Event('input', { bubbles: true }));
    setTyped(undefined);
  }

  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>): void {
    if (event.key === 'Enter' && (event.metaKey || event.ctrlKey)) event.currentTarget.form?.requestSubmit();
    else if (!chosen || event.nativeEvent.isComposing) return;
    else if (event.key === 'Enter' || event.key === 'Tab') complete(chosen);
    else if (STEPS[event.key]) setIndex((index + (STEPS[event.key] ?? 0) + suggestions.length) % suggestions.length);
    else {
      if (!/^(Shift|Backspace|.)$/u.test(event.key)) setTyped(undefined);
      return;
    }
    event.preventDefault();
  }

  return (
    <div className="mention-box">
      <TextArea
        ref={area}
        label="New comment"
        name="body"
        hint={hint}
        required
        aria-autocomplete="list"
        aria-controls={chosen && listId}
        aria-activedescendant={chosen && `${listId}-${chosen.id}`}
        onChange={({ target }) => updateTyped(target)}
        onClick={({ currentTarget }) => updateTyped(currentTarget)}
        onKeyDown={onKeyDown}
        onBlur={() => setTyped(undefined)}
      />
      {chosen && (
        <div id={listId} className="menu floating" role="listbox" aria-label="Agents">
          {suggestions.map((agent) => (
            <div
              key={agent.id}
              id={`${listId}-${agent.id}`}
              role="option"
              tabIndex={-1}
              aria-selected={agent === chosen}
              onMouseDown={(event) => {
                // The text area keeps the focus, and with it the caret.
                event.preventDefault();
                complete(agent);
              }}
            >
              {distinctName(agent, agents)}
            </div>
          ))}
        </div>
      )}
    </div>
  );
}
