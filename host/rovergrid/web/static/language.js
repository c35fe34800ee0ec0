// The page's language. Its English texts stand where they are used, and are the keys of the files in texts/.

import { PAGE_TEXTS, ROVER_TEXTS, TRANSLATIONS } from "./declared.js";
import { preference } from "./preferences.js";

export const LANGUAGE_NAMES = { en: "English", ru: "Русский", bg: "Български", el: "Ελληνικά" };
const wishedLanguages = [preference("language"), ...(globalThis.navigator?.languages ?? [])];
export const language = wishedLanguages.map((tag) => tag?.split("-")[0]).find((code) => Object.hasOwn(LANGUAGE_NAMES, code)) ?? "en";

const [ownPageTexts, ownRoverTexts] = TRANSLATIONS[language] ?? [[], []];
const pageTexts = new Map(ownPageTexts.map((text, at) => [PAGE_TEXTS[at], text]));
const patternOf = (english) => new RegExp(`^${english.replace(/[.()?]/g, "\\$&").replace(/\{\d\}/g, "(.*?)")}$`);
const roverTexts = ownRoverTexts.map((text, at) => [patternOf(ROVER_TEXTS[at]), text]);

const filled = (text, values) => text.replace(/\{(\d)\}/g, (_, at) => values[at]);

/** With a point, and no minus before a zero. */
export const decimals = (value, places) => value.toFixed(places).replace(/^-(?=[0.]+$)/, "");

/** With the language's decimal mark. */
export const localNumber = (text) => (language === "en" ? String(text) : String(text).replace(".", ","));

/** A tag: t`Store ${name}` has the key "Store {0}". */
export function t(parts, ...values) {
  const key = parts.reduce((text, part, at) => `${text}{${at - 1}}${part}`);
  return filled(pageTexts.get(key) ?? key, values);
}

/** Of the rover's English, whole or clause by clause. What no text matches stays as it is. */
export function translated(prose) {
  for (const [pattern, text] of roverTexts) {
    const values = pattern.exec(prose)?.slice(1);
    if (!values || values.some((value) => value.includes("; "))) continue;
    const isName = (at) => !text.includes(`{${at}*}`); // a star marks a value that is the rover's English too
    const shown = values.map((value, at) => (/^-?\d+\.\d{3,}$/.test(value) ? localNumber(value) : isName(at) ? value : translated(value)));
    return filled(text.replaceAll("*}", "}"), shown);
  }
  return prose.includes("; ") ? prose.split("; ").map(translated).join("; ") : prose;
}

export function translateMarkup() {
  document.documentElement.lang = language;
  for (const each of document.body.querySelectorAll("*")) {
    if (!each.children.length && pageTexts.has(each.textContent)) each.textContent = pageTexts.get(each.textContent);
    for (const name of ["placeholder", "aria-label"]) {
      if (pageTexts.has(each.getAttribute(name))) each.setAttribute(name, pageTexts.get(each.getAttribute(name)));
    }
  }
}
