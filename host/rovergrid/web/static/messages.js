// Words that lie over the plan for a few seconds.

import { $, element } from "./elements.js";

const GOOD_MS = 4000, BAD_MS = 16000;
let lastNumber = null;

export function say(text, isBad) {
  const item = element("li", text, { className: isBad ? "bad" : "", onclick: () => item.remove() });
  $("messages").replaceChildren(...[...$("messages").children].slice(-1), item);
  setTimeout(() => item.remove(), isBad ? BAD_MS : GOOD_MS);
}

export function clearMessages() {
  $("messages").replaceChildren();
}

/** Of those from before a reload or a sleep, only the bad ones are shown, with their age. */
export function showMessages(messages) {
  for (const { text, isBad, age } of messages.filter(({ number }) => number > lastNumber)) {
    if (isBad || (lastNumber !== null && !age)) say(text + age, isBad);
  }
  lastNumber = messages.at(-1)?.number ?? 0;
}
