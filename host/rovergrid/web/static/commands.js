// The console's commands, with users' text kept as text.

import { CHECK_SUFFIX, MostLetters, SHIFT_LIMIT_M } from "./declared.js";
import { decimals, t } from "./language.js";
import { escaped } from "./nmea.js";
import { refuse } from "./refusal.js";

const UNPRINTABLE = /(?! )[\p{C}\p{Z}]/gu, KEPT_END = 15;
const KIND_WORDS = { name: t`point name`, code: t`point code`, note: t`point note`, job: t`job name` };

/** `kind` is name, code, note or job. */
export function word(kind, given) {
  const text = given.trim(), most = MostLetters[kind.toUpperCase()] ?? MostLetters.NAME;
  const letters = [...text].length - (text.endsWith(CHECK_SUFFIX) ? CHECK_SUFFIX.length : 0);
  if (!text || text.match(UNPRINTABLE) || letters > most) {
    refuse(t`${KIND_WORDS[kind]} '${text}': give 1 to ${most} printable letters`);
  }
  return /^(code|note|design|offset)=/i.test(text) ? escaped(text).replace("=", "^3D") : escaped(text);
}

/** A design's name as the rover takes it. The end stays, since it often holds the number. */
export function shortened(name) {
  let text = name.normalize("NFC");
  if (text.match(UNPRINTABLE)) text = text.replace(UNPRINTABLE, " ").trim().replace(/ +/g, " ") || "?";
  const letters = [...text];
  if (letters.length <= MostLetters.NAME) return text;
  return [...letters.slice(0, MostLetters.NAME - KEPT_END - 1), "…", ...letters.slice(-KEPT_END)].join("");
}

const fourPlaces = (value) => (value == null ? "" : decimals(value, 4));
export const placeFields = ({ northing, easting, height }) => [northing, easting, height].map(fourPlaces).join();

const labelOptions = ({ code = "", note = "" }) => Object.entries({ code, note }).filter(([, text]) => text.trim()).map(([kind, text]) => `${kind}=${word(kind, text)}`);

/** Without a name the rover counts on. `design` is from `designOption`. */
export const pointCommand = (labels, design = "") =>
  ["point", labels.name?.trim() && word("name", labels.name), ...labelOptions(labels), design].filter(Boolean).join(" ");

export function hiddenCommand(labels, { method, parents, latDeg, lonDeg, tapedM, isWeak }, isLevel) {
  const options = [tapedM.length && `taped=${tapedM.map(fourPlaces)}`, isLevel && "level", isWeak && "weak", ...labelOptions(labels)];
  const place = [latDeg, lonDeg].map((deg) => deg.toFixed(11));
  return ["hidden", word("name", labels.name), method, parents.map(({ record }) => record.serial), place, ...options.filter(Boolean)].join(" ");
}

export const designOption = (goal, station, bearingDeg) =>
  `design=${placeFields(goal)},${fourPlaces(station)},${fourPlaces(bearingDeg)},${escaped(shortened(goal.name))}`;

/** Without `mark`, the rover finds it in the job. */
const markWords = (name, mark) => (mark ? `${word("name", shortened(name))} ${placeFields(mark)}` : word("name", name));

export const checkCommand = (name, mark) => `check ${markWords(name, mark)}`;
export const shiftCommand = (name, mark, limitM = SHIFT_LIMIT_M) => `shift ${markWords(name, mark)} limit=${limitM.toFixed(4)}`;
export const lengthWord = (text) => escaped(text.trim().replace(/ m$/, ""));

/** It deletes where there is no new name. A point's row serves if it has no serial. */
export function editCommand({ name, number, serial }, newName = null) {
  const names = [name, newName].filter((each) => each !== null).map((each) => word("name", each));
  return [newName === null ? "delete" : "rename", ...names, serial ? `serial=${serial}` : number].join(" ");
}

export const haveSerials = (points) => new Set(points.map(({ serial }) => serial).filter(Boolean)).size === points.length;

/** `kind` is antenna, code or note. An empty text clears it. */
export function changeCommand(job, points, kind, text) {
  const key = haveSerials(points) ? "serial" : "number";
  const value = kind !== "antenna" && text.trim() ? word(kind, text) : lengthWord(text);
  return `edit job=${word("job", job)} ${key}=${points.map((point) => point[key])} ${kind}=${value}`;
}
