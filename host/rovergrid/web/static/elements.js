// Users' text goes into the page only as textContent.

import { decimals, localNumber } from "./language.js";

export const $ = (id) => document.getElementById(id);

export function element(tag, text, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text }, properties);
  made.append(...children);
  return made;
}

/** Writing the same text again would cost a layout, several times a second. */
export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export const fixed = (value, places = 3) => (value == null ? "—" : localNumber(decimals(value, places)));

/** With a decimal point or comma. Null if the field is empty, and NaN if it holds no number. */
export function numberTyped(field) {
  const text = field.value.trim().replace(",", ".").replace("−", "-");
  return !text ? null : /^[+-]?(\d{1,9}\.?\d*|\.\d+)$/.test(text) ? Number(text) : NaN;
}

export function onSubmit(id, send) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    document.activeElement.blur();
    send();
  };
}
