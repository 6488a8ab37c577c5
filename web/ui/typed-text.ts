// What is typed into a form stays in the browser tab's storage until it is sent or discarded.
import { asJsonObject, maybeParseJson } from '../../core/json.ts';

type TextControl = HTMLInputElement | HTMLTextAreaElement;

const TEXT_CONTROLS = ':is(textarea, input:not([type]), input[type=text], input[type=url])[name]';

function controlsOf(form: HTMLFormElement): TextControl[] {
  return [...form.querySelectorAll<TextControl>(TEXT_CONTROLS)];
}

function typedIn(form: HTMLFormElement): TextControl[] {
  return controlsOf(form).filter(({ value, defaultValue }) => value !== defaultValue.replace(/\r\n?/g, '\n'));
}

export function hasTypedText(form: HTMLFormElement): boolean {
  return typedIn(form).length > 0;
}

/** The texts at the start are part of the key, so a draft never lands on another record, or on a newer version. */
export function draftKeyOf(form: HTMLFormElement, subject: string): string {
  const start = controlsOf(form).map(({ name, defaultValue }) => [name, defaultValue]);
  return `systole.draft ${JSON.stringify([location.pathname, subject, start])}`;
}

export function keepDraft(form: HTMLFormElement, key: string): void {
  const kept = typedIn(form).filter(({ classList }) => !classList.contains('concealed'));
  try {
    if (kept.length === 0) sessionStorage.removeItem(key);
    else sessionStorage.setItem(key, JSON.stringify(Object.fromEntries(kept.map(({ name, value }) => [name, value]))));
  } catch {
    // The storage is full. The text is still in the form.
  }
}

export function restoreDraft(form: HTMLFormElement, key: string): void {
  const draft = asJsonObject(maybeParseJson(sessionStorage.getItem(key) ?? ''));
  for (const control of controlsOf(form)) control.value = String(draft[control.name] ?? control.value);
}

/** Removes the text that was sent, and keeps what was typed after it. */
export function clearSent(form: HTMLFormElement, sent: FormData): void {
  const later = typedIn(form).map((control) => {
    const text = String(sent.get(control.name) ?? '');
    return { control, text: control.value.startsWith(text) ? control.value.slice(text.length) : control.value };
  });
  form.reset();
  for (const { control, text } of later) if (text) control.value = text;
}
