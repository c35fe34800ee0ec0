// What the rover tells in codes, in words.

import { CAUSES, GREATEST_SHIFT_LIMIT_M, SHIFT_ATTEMPT } from "./declared.js";
import { coordinatesOf } from "./decoder.js";
import { fixed } from "./elements.js";
import { t, translated } from "./language.js";

export const QUALITY_NAMES = [t`no fix`, t`autonomous`, t`differential`, "PPS", t`RTK fixed`, t`RTK float`, t`dead reckoning`, t`manual`, t`simulated`, "SBAS"];
export const RTK_FIXED = 4, RTK_FLOAT = 5;
const GATE_NAMES = { fixed: t`RTK fixed`, float: t`RTK float`, dgps: "DGPS" }, NEW_S = 3, AXIS_LETTERS = [t`N`, t`E`, t`H`];

/** To put after words that are no longer new. */
export function ago(ageS) {
  const [unit, sizeS] = [[t`h`, 3600], [t`min`, 60], [t`s`, 1]].find(([, size]) => ageS >= Math.max(size, NEW_S)) ?? [];
  return unit ? " " + t`(${Math.floor(ageS / sizeS)} ${unit} ago)` : "";
}

/** Of statuses, flags and the like, with spaces between them. */
export const codeWords = (codes) => codes.split(" ").filter(Boolean).map(translated).join(", ");

export const faultWords = (status, more) => codeWords(`${["ok", "no-fix"].includes(status) ? "" : status} ${more ?? ""}`);

/** A hidden point without a height has none by choice. */
export const pointFaults = ({ status, flags, hidden_method: method }) => faultWords(method && status === "no-height-2d" ? "ok" : status, flags);

export function progressWords({ current: { name, outcome, values }, epochs_done: done, epochs_wanted: wanted }) {
  if (!outcome) return t`${attemptName(name)} ${done} of ${wanted}`;
  const awaited = { "poor-fix": GATE_NAMES[values.at(-1)], "unknown-datum": t`a known datum`, "in-words": values[0] }[outcome] ?? t`a fix`;
  return t`${attemptName(name)}: waiting for ${awaited}`;
}

const attemptName = (name) => (name.startsWith(SHIFT_ATTEMPT) ? translated(name) : name);

/** Of an attempt that has ended without a point. The last two outcomes come from the monitor. */
export function failureWords({ name, outcome, values }) {
  const subject = attemptName(name) || t`the point`, rest = [...values];
  if (outcome === "unheard") return t`the link was lost while ${subject} was measured; look whether it is in the list`;
  const cause = outcome === "in-words" ? values[0] : CAUSES[outcome]?.replace(/%s/g, () => rest.shift());
  return t`${subject} not stored: ${translated(cause ?? [outcome, ...values].join(" "))}`;
}

/** Of a base shift beyond its limit: the mark, and a limit that would let it pass. */
export function tooFar({ name, outcome, values }) {
  const isAskable = outcome === "too-far" && values[0] < GREATEST_SHIFT_LIMIT_M - 1;
  return isAskable ? [name.slice(SHIFT_ATTEMPT.length), Number(values[0]) + 0.5] : null;
}

/** Of a point that has a design. */
export function verdictWords(point) {
  if (!point.design_northing) return "";
  const deltas = [point.delta_northing, point.delta_easting, point.delta_height].map((delta, axis) => delta && `Δ${AXIS_LETTERS[axis]} ${fixed(Number(delta))}`);
  return `${point.flags.includes("off-design") ? t`fails` : t`passes`}: ${deltas.filter(Boolean).join(" ")}`;
}

/** A point with a design is told by its verdict. */
export function storedWords(point) {
  const verdict = verdictWords(point), faults = pointFaults(verdict ? { ...point, flags: point.flags.replace("off-design", "") } : point);
  const parts = verdict ? [verdict] : coordinatesOf(point).map((value, axis) => value !== null && `${AXIS_LETTERS[axis]} ${fixed(value)}`);
  parts.push(!verdict && point.spread_horizontal_m && t`spread ${(1000 * point.spread_horizontal_m).toFixed(0)} mm`, faults && t`FLAGGED: ${faults}`);
  return `${verdict ? point.name : t`Stored ${point.name}:`} ${parts.filter(Boolean).join("  ")}`;
}
