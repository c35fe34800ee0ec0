// Words that lie over the plan for a few seconds.

import { $, element } from "./elements.js";
import { ago } from "./words.js";

const GOOD_MS = 4000, BAD_MS = 16000, LAST_BAD = "last bad message";

/** Of those that are no longer new, only the bad ones are shown. */
export function say(text, isBad = false, ageS = 0) {
  if (ago(ageS) && !isBad) return;
  const item = element("li", text + ago(ageS), { className: isBad ? "bad" : "", onclick: () => item.remove() });
  $("messages").replaceChildren(...[...$("messages").children].slice(-1), item);
  setTimeout(() => item.remove(), isBad ? BAD_MS : GOOD_MS);
  if (isBad && !ageS) sessionStorage.setItem(LAST_BAD, JSON.stringify([text, Date.now()]));
}

export function clearMessages() {
  $("messages").replaceChildren();
}

/** A reload does not lose it. */
export function repeatLastBad() {
  const [text, atMs] = JSON.parse(sessionStorage.getItem(LAST_BAD)) ?? [];
  sessionStorage.removeItem(LAST_BAD);
  if (text) say(text, true, Math.max((Date.now() - atMs) / 1000, 3));
}
