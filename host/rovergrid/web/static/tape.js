// The Tape panel: distances, areas and hidden points.

import { areaOf, crossesItself } from "./area.js";
import { hiddenCommand } from "./commands.js";
import { apart, bearingFrom, degreesOf, lineThrough, moved } from "./course.js";
import { Hidden } from "./declared.js";
import { $, fixed, numberTyped, setText } from "./elements.js";
import { language, t } from "./language.js";
import { offerMatches } from "./matches.js";
import { Refusal, refuse } from "./refusal.js";
import { rover } from "./rover.js";
import { hiddenPoint, onTheGround } from "./taping.js";

const FURTHEST_M = 1000, MOST_CORNERS = 1000, SIDES = [Hidden.LEFT, Hidden.RIGHT], COUNTING_IN_GRADS = ["bg", "el"];
/** For each method, what its fields for points and for tapes are called. */
const TAPE_FIELDS = {
  between: [[t`From`, t`To`], []],
  area: [[t`Line, or A,B,C`], []],
  distances: [["A", "B"], [t`From A`, t`From B`]],
  [Hidden.OFFSET]: [["A", "B"], [t`Along`, t`Across`]],
  [Hidden.INTERSECTION]: [["A", "B", "C", "D"], []],
};
const pointFields = [0, 1, 2, 3].map((at) => $(`point-${at}`)), tapeFields = [0, 1].map((at) => $(`tape-${at}`));
const chosen = new Map(); // by its field, the number of a point that was tapped
let side = null, worked = {};

const usedFields = () => pointFields.slice(0, TAPE_FIELDS[$("method").value][0].length);
export const isHiding = () => !["between", "area"].includes($("method").value);
const offeredGroups = (targets) => (isHiding() ? [targets.measured] : [targets.designed, targets.measured]);

function pointIn(field, targets) {
  const tapped = offeredGroups(targets).flat().find(({ number }) => number === chosen.get(field));
  return tapped?.name === field.value ? tapped : targets.point(field.value, null, offeredGroups(targets));
}

/** With its base shift. `hM` is the mark's ellipsoidal height. */
function positionOf({ record }) {
  const [latDeg, lonDeg, antennaHM] = [["lat_deg", "shift_lat_deg"], ["lon_deg", "shift_lon_deg"], ["ellipsoidal_height_m", "shift_h_m"]]
    .map(([raw, shift]) => Number(record[raw]) + Number(record[shift]));
  return { latDeg, lonDeg, hM: antennaHM - record.antenna_height_m };
}

function bearingText(bearing) {
  const seconds = Math.round(degreesOf(bearing) * 3600) % (360 * 3600), two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  const grads = COUNTING_IN_GRADS.includes(language) ? ` (${fixed(degreesOf(bearing) / 0.9, 4)} gon)` : "";
  return `${Math.floor(seconds / 3600)}°${two(seconds / 60)}′${two(seconds)}″${grads}`;
}

function between(start, end) {
  const { plan, height, across, acrossM, upM } = rover.units, distance = apart(start, end), facts = [t`Distance ${fixed(distance)} ${plan}`];
  if (start.record?.ellipsoidal_height_m && end.record && start.record.frame === end.record.frame) {
    const [first, second] = [start, end].map(positionOf), { northing, easting } = onTheGround(first, (first.hM + second.hM) / 2, second);
    facts.push(t`on the ground ${fixed(Math.hypot(northing, easting) / acrossM)} ${across}`);
  }
  if (distance) facts.push(t`bearing ${bearingText(bearingFrom(start, end))}`);
  if (start.height !== null && end.height !== null) {
    const rise = end.height - start.height;
    facts.push(t`rise ${fixed(rise)} ${height}`, distance && t`slope ${fixed((100 * rise * upM) / (distance * acrossM), 2)}%`);
  }
  return { words: facts.filter(Boolean).join(", "), lines: [lineThrough("", [start, end])] };
}

function enclosed(targets, text) {
  const named = targets.named(text).filter(({ corners }) => corners), tapped = named.find(({ number }) => number === chosen.get(pointFields[0]));
  if (named.length > 1 && !tapped) refuse(t`${named.length} lines are named '${text}'; tap the right one on the plan`);
  const corners = named.length ? [] : text.split(",").filter((name) => name.trim()).map((name) => targets.point(name));
  const line = tapped ?? named[0] ?? (corners.length > 2 && lineThrough(text, [...corners, corners[0]]));
  if (!line?.isClosed) refuse(t`an area needs a closed line, or three corners`);
  if (line.corners.length > MOST_CORNERS) refuse(t`the page takes up to ${MOST_CORNERS} corners`);
  if (crossesItself(line)) refuse(t`the outline crosses or touches itself`);
  const { plan } = rover.units;
  return { words: t`Area ${fixed(areaOf(line), 2)} ${plan}², perimeter ${fixed(line.length)} ${plan}`, lines: [line], isFramed: named.length > 0 };
}

/** For the plan alone: the rover works out the true coordinates. */
function placeInGrid([first, second], { shares: [along, across] }) {
  const length = apart(first, second), { north, east } = rover.axes;
  return moved(first, bearingFrom(first, second), along * length, across * length * north * east);
}

function constructed(parents) {
  if (!rover.client.state.job) refuse(t`this rover has no room for hidden points`);
  if (parents.some(({ record }) => !record.serial)) refuse(t`a point from an earlier firmware cannot be a parent; measure it again`);
  const method = $("method").value, taped = tapeFields.slice(0, TAPE_FIELDS[method][1].length).map(numberTyped);
  if (taped.some((length) => length === null || Number.isNaN(length))) refuse(t`give both taped distances`);
  const tapedM = taped.map((length) => Number((length * rover.units.acrossM).toFixed(4))), positions = parents.map(positionOf);
  const candidates = (method === "distances" ? SIDES : [method]).map((each) => {
    const found = hiddenPoint(each, positions, positions[0].hM, tapedM);
    if (!(found?.reachM < FURTHEST_M)) refuse(t`these points and distances give no point nearby`);
    return { ...found, method: each, parents, tapedM, place: placeInGrid(parents, found) };
  });
  const hidden = candidates.length > 1 ? candidates.find((each) => each.method === side) : candidates[0];
  const lines = hidden ? parents.map((parent) => lineThrough("", [parent, { ...hidden.place, height: null }])) : [];
  const words = !hidden ? t`Tap its side on the plan` : hidden.isWeak ? t`Weak geometry: it will be flagged` : "";
  return { words, isBad: hidden?.isWeak, hidden, candidates, lines, isFramed: true };
}

function workOut(targets) {
  const fields = usedFields(), method = $("method").value;
  if (!targets || fields.some((field) => !field.value.trim())) return { words: t`Type names, or tap the plan` };
  let points = [];
  try {
    if (method === "area") return enclosed(targets, fields[0].value.trim());
    points = fields.map((field) => pointIn(field, targets));
    return { ...(method === "between" ? between(...points) : constructed(points)), points };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { words: error.message, isBad: true, points };
  }
}

/** Returns what the plan shows of it. */
export function showTape(isBusy) {
  const { targets } = rover, method = $("method").value, [pointLabels, tapeLabels] = TAPE_FIELDS[method];
  const key = JSON.stringify([method, side, [...chosen.values()], ...[...pointFields, ...tapeFields].map(({ value }) => value)]);
  if (worked.key !== key || worked.targets !== targets) worked = { ...workOut(targets), key, targets };
  const label = (field, text) => Object.assign(field, { hidden: !text, placeholder: text ?? "", ariaLabel: text });
  pointFields.forEach((field, at) => label(field, pointLabels[at]));
  tapeFields.forEach((field, at) => label(field, tapeLabels[at] && `${tapeLabels[at]}, ${rover.units.across}`));
  $("side").hidden = !tapeLabels.length;
  setText("side", side === Hidden.LEFT ? t`Left` : side === Hidden.RIGHT ? t`Right` : t`Side`);
  if (method === Hidden.OFFSET) setText("side", numberTyped(tapeFields[1]) < 0 ? t`Left` : t`Right`);
  $("tapes").hidden = $("hiding").hidden = !isHiding();
  $("hide").disabled = !worked.hidden || isBusy;
  Object.assign($("result"), { textContent: worked.words, className: worked.isBad ? "bad" : "" });
  return worked;
}

export const hideCommand = (labels) => hiddenCommand(labels, worked.hidden, $("hidden-height").value === "level");

/** The tape is spent, and so is its side. */
export function forgetTape() {
  for (const field of tapeFields) field.value = "";
  if ($("method").value === Hidden.INTERSECTION) for (const field of pointFields) field.value = "";
  side = null;
}

function fill(field, target) {
  field.value = target.name;
  chosen.set(field, target.number);
  side = null;
}

/** It picks a side, or fills the first empty field. When all are full, it begins again. */
export function tapTape({ target, place }) {
  const fields = usedFields(), { candidates = [] } = worked;
  if (candidates.length > 1) {
    const [left, right] = candidates.map((each) => apart(each.place, place));
    side = left < right ? Hidden.LEFT : Hidden.RIGHT;
  } else if (target && $("method").value === "area") {
    const isAdded = !target.corners && fields[0].value && !rover.targets.named(fields[0].value).some(({ corners }) => corners);
    fill(fields[0], isAdded ? { name: `${fields[0].value},${target.name}` } : target);
  } else if (target && !target.corners) {
    if (fields.every(({ value }) => value)) for (const field of fields) field.value = "";
    fill(fields.find(({ value }) => !value), target);
  }
}

export function wireTape() {
  for (const field of pointFields) {
    const matchesOf = (text) => rover.targets?.matching(text, offeredGroups(rover.targets)) ?? [];
    offerMatches(field, matchesOf, (target) => fill(field, target));
    field.addEventListener("input", () => (side = null));
  }
  $("tape-panel").onkeydown = ({ key, target }) => {
    if (key === "Enter") target.blur();
  };
  $("method").onchange = () => {
    for (const field of [...tapeFields, ...(worked.points?.length ? [] : pointFields)]) field.value = "";
    side = null;
  };
  $("side").onclick = () => {
    if ($("method").value !== Hidden.OFFSET) side = side === Hidden.LEFT ? Hidden.RIGHT : Hidden.LEFT;
    else tapeFields[1].value = tapeFields[1].value.startsWith("-") ? tapeFields[1].value.slice(1) : `-${tapeFields[1].value}`;
  };
}
