// What the rover tells in codes, in words.

import { CAUSES, GREATEST_SHIFT_LIMIT_M, SHIFT_ATTEMPT } from "./declared.js";
import { coordinatesOf } from "./decoder.js";

export const QUALITY_NAMES = ["no fix", "autonomous", "differential", "PPS", "RTK fixed", "RTK float", "dead reckoning", "manual", "simulated", "SBAS"];
export const RTK_FIXED = 4, RTK_FLOAT = 5;
const GATE_NAMES = { fixed: "RTK fixed", float: "RTK float", dgps: "DGPS" }, NEW_S = 3;

/** To put after words that are no longer new. */
export function ago(ageS) {
  const [unit, sizeS] = [["h", 3600], ["min", 60], ["s", 1]].find(([, size]) => ageS >= Math.max(size, NEW_S)) ?? [];
  return unit ? ` (${Math.floor(ageS / sizeS)} ${unit} ago)` : "";
}

export const faultWords = (status, more) => [["ok", "no-fix"].includes(status) ? "" : status, more].filter(Boolean).join(" ");

export function progressWords({ current: { name, outcome, values }, epochs_done: done, epochs_wanted: wanted }) {
  if (!outcome) return `${name} ${done} of ${wanted}`;
  const awaited = { "poor-fix": GATE_NAMES[values.at(-1)], "unknown-datum": "a known datum", "in-words": values[0] }[outcome];
  return `${name}: waiting for ${awaited ?? "a fix"}`;
}

/** Of an attempt that has ended without a point. The last two outcomes come from the monitor. */
export function failureWords({ name, outcome, values }) {
  const subject = name || "the point", rest = [...values];
  if (outcome === "unheard") return `the link was lost while ${subject} was measured; look whether it is in the list`;
  const cause = outcome === "in-words" ? values[0] : CAUSES[outcome]?.replace(/%s/g, () => rest.shift());
  return `${subject} not stored: ${cause ?? [outcome, ...values].join(" ")}`;
}

/** Of a base shift beyond its limit: the mark, and a limit that would let it pass. */
export function tooFar({ name, outcome, values }) {
  const isAskable = outcome === "too-far" && values[0] < GREATEST_SHIFT_LIMIT_M - 1;
  return isAskable ? [name.slice(SHIFT_ATTEMPT.length), Number(values[0]) + 0.5] : null;
}

export function storedWords(point) {
  const parts = coordinatesOf(point).map((value, axis) => value !== null && `${"NEH"[axis]} ${value.toFixed(3)}`);
  parts.push(point.spread_horizontal_m && `spread ${(1000 * point.spread_horizontal_m).toFixed(0)} mm`);
  parts.push(point.status !== "ok" && point.status, point.flags && `FLAGGED: ${point.flags}`);
  return `Stored ${point.name}: ${parts.filter(Boolean).join("  ")}`;
}
