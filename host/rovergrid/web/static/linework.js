// Lines that are stored in the points' codes, by the rules of pointlists/linework.py.

import { apart, bearingFrom, lineThrough } from "./course.js";
import { t } from "./language.js";
import { Refusal, refuse } from "./refusal.js";

const CONTROL_WORDS = ["B", "C", "E", "CLS", "BC", "EC", "OC"], GREATEST_BULGE = 100;
const UNFOLLOWED_WORD = /^((RPN|CPN|RECT|RT|CIR|SO|X)[-\d.]*|[HV]-?[\d.]+)$/i;
const isControl = (token) => CONTROL_WORDS.includes(token.toUpperCase());

/** Each with its control `words`. Those follow their name, unless the code begins with one. */
export function namesIn(code) {
  const tokens = code.split("/")[0].match(/\S+/g) ?? [], names = [];
  const leads = tokens.some((token) => !isControl(token)) && isControl(tokens[0]);
  for (const token of leads ? tokens.reverse() : tokens) {
    if (names.length && (isControl(token) || UNFOLLOWED_WORD.test(token))) names.at(-1).words.push(token.toUpperCase());
    else names.push({ name: token, words: [] });
  }
  return leads ? names.reverse() : names;
}

/** Its first name, if it has control words. */
export function plainCode(code) {
  const names = namesIn(code);
  return names.some(({ words }) => words.some(isControl)) ? names[0].name : code;
}

/** Each has its `rows` among the codes, and their `words`. It `isOpen` while a further point would join it. */
export function figuresIn(codes) {
  const figures = [], latest = new Map();
  codes.forEach((code, row) => {
    for (const { name, words } of namesIn(code)) {
      let figure = latest.get(name.toUpperCase());
      if (!figure || figure.isClosed || !(figure.isOpen || words.includes("C")) || words.includes("B")) {
        if (figure) figure.isOpen = false;
        figures.push((figure = { name, rows: [], words: [] }));
        latest.set(name.toUpperCase(), figure);
      }
      figure.rows.push(row);
      figure.words.push(words);
      figure.isClosed = words.includes("CLS");
      figure.isOpen = !figure.isClosed && !words.includes("E");
    }
  });
  return figures.filter(({ words }) => words.flat().some((word) => word !== "C" && isControl(word)));
}

/** The first and the last corner of each. */
function arcsOf(words) {
  const has = (at, word) => words[at]?.includes(word), spans = [];
  words.forEach((_, at) => {
    if (has(at, "BC")) {
      const after = words.findIndex((__, later) => later > at && (has(later, "BC") || has(later, "EC")));
      spans.push([at, has(after, "EC") ? after : at + 2]);
    }
    if (has(at, "OC") && !has(at - 1, "OC")) spans.push([at, words.findIndex((__, last) => last >= at && !has(last + 1, "OC"))]);
  });
  return spans;
}

/** Of the arc from `start` to `end` that misses `third`, on the circle through all three. */
function bulgeTowards(start, end, third) {
  if (!(apart(start, end) && apart(start, third) && apart(end, third))) return Infinity;
  const angle = bearingFrom(third, end) - bearingFrom(third, start);
  return -Math.tan(angle / 2);
}

/** Its line, or null and why it cannot be drawn truly. `places` are those of all the rows, with null for one that has none. */
export function lineOrCause(figure, places) {
  try {
    return [lineOfFigure(figure, places), ""];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return [null, error.message];
  }
}

function lineOfFigure({ name, rows, words, isClosed }, places) {
  const unfollowed = words.flat().find((word) => !isControl(word));
  if (unfollowed) refuse(t`rovergrid does not follow the word ${unfollowed}`);
  const corners = (isClosed ? [...rows, rows[0]] : rows).map((row) => ({ ...(places[row] ?? refuse(t`one of its points has no coordinates`)) }));
  for (const [first, last] of arcsOf(words)) {
    if (last - first < 2 || last >= corners.length) refuse(t`an arc needs three points`);
    for (let at = first; at < last; at++) {
      corners[at].bulge = bulgeTowards(corners[at], corners[at + 1], corners[(at - first) % 2 === 0 && at + 2 <= last ? at + 2 : at - 1]);
      if (Math.abs(corners[at].bulge) > GREATEST_BULGE) refuse(t`no arc goes through its points in their order`);
    }
  }
  return lineThrough(name, corners) ?? refuse(t`it has only one point`);
}
