// The Stake out panel.

import { attempt } from "./actions.js";
import { drawBullseye } from "./bullseye.js";
import { checkCommand, designOption, pointCommand, shortened } from "./commands.js";
import { apart, degreesOf, footOn, stationWithin } from "./course.js";
import { CHECK_SUFFIX } from "./declared.js";
import { $, element, fixed, numberTyped, onSubmit, setText } from "./elements.js";
import { goalOf, wayTo } from "./geometry.js";
import { localNumber, t } from "./language.js";
import { offerMatches } from "./matches.js";
import { say } from "./messages.js";
import { signalNearness } from "./nearness.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";

const BULLSEYE_DISTANCE = 1, AT_PEG_M = 1.5, OFFERED_NAMESAKES = 4; // Go reaches the others
const SETTLING_MS = 700; // a finger on its way when another phone changes the target meant the old one
const WAY_WORDS = {
  forward: t`Forward`, back: t`Back`, left: t`Left`, right: t`Right`, north: t`North`, south: t`South`, east: t`East`, west: t`West`,
  distance: t`Distance`, cut: t`Cut`, fill: t`Fill`, station: t`Station`, offset: t`Offset`,
};
let shown = { key: "" }, shownWay = "", lastNamed = null;
const passedOver = new Set(); // by Next, since the last point was stored

const placedFix = () => (rover.fix?.northing != null ? rover.fix : null);
const refuseWithoutDesign = () => refuse(t`there is no design; load one under Job`);

/** `targetOf` gets the targets. */
export const goTo = (targetOf) => attempt(() => rover.aimAt(targetOf(rover.requireTargets())));

/** The station and the offset that are typed, or null if either makes no sense. */
function wantedOn(line) {
  const station = numberTyped($("station")), offset = numberTyped($("offset")) ?? 0;
  const isOffTheRing = line.isClosed && station !== null && station !== stationWithin(line, station);
  $("station").ariaInvalid = Number.isNaN(station) || isOffTheRing;
  $("offset").ariaInvalid = Number.isNaN(offset);
  return Number.isNaN(station + offset) || isOffTheRing ? null : { station, offset };
}

/** A peg keeps its name, and a line's point has its station and offset: Kerb+25.00R2.00. */
function stakedName(target, goal) {
  if (!target.corners) return shortened(target.name) + (target.record ? CHECK_SUFFIX : "");
  if (!goal) return shortened(target.name);
  const side = goal.offset ? `${goal.offset > 0 ? "R" : "L"}${Math.abs(goal.offset).toFixed(2)}` : "";
  return shortened(`${target.name}${goal.station < -0.005 ? "-" : "+"}${Math.abs(goal.station).toFixed(2)}${side}`);
}

/** Returns what the plan shows of it: the `target`, its `goal` and a `key` that changes with the wish. */
export function showStaking(isOpen, isMeasuring) {
  const { target, targets, axes, walk } = rover, fix = placedFix(), targetKey = target ? `${target.number} ${target.name}` : "";
  if (targetKey !== shown.key && target) {
    shown = { key: targetKey, sinceMs: performance.now(), namesakes: target.record ? [] : targets.named(target.name, [targets.designed]) };
    $("station").value = "";
  }
  const wanted = target?.corners ? wantedOn(target) : {}, isFixed = !target?.corners || wanted?.station != null;
  const way = target && fix && wanted ? wayTo(target, fix, axes, walk.bearingDeg, wanted) : null;
  const goal = way?.goal ?? (target && isFixed && wanted ? goalOf(target, null, axes, wanted) : null), state = target && targets.stateOf(target);
  Object.assign(shown, { target, goal });
  const absence = rover.client.design.key && !targets ? t`Reading the design` : t`No design to stake out`;
  const name = target && stakedName(target, goal);
  setText("stake", !target ? absence : state ? t`Store ${name} again` : t`Store ${name} as staked`);
  $("stake").classList.toggle("done", state === "done");
  $("stake").disabled = !way || isMeasuring || performance.now() - shown.sinceMs < SETTLING_MS;
  $("along").hidden = !target?.corners;
  showWay(way, isOpen);
  showNamesakes(target ? shown.namesakes : [], target, fix);
  walk.isHeld = Boolean(way) && isFixed && way.distance * rover.units.acrossM < AT_PEG_M;
  const isSeeking = way && isOpen && !isMeasuring && state !== "done";
  signalNearness(isSeeking ? way.distance * rover.units.acrossM : Infinity, way?.distance <= rover.client.state?.check);
  return target && { target, goal, key: `${targetKey} ${wanted?.station} ${wanted?.offset}` };
}

function showWay(way, isOpen) {
  const moves = way ? [...way.steps, ...way.moves] : [];
  const texts = moves.map(([word, length]) => [word, fixed(length)]);
  if (shownWay !== String(texts)) $("way").replaceChildren(...texts.map(([word, text]) => element("p", WAY_WORDS[word], { id: `way-${word}` }, element("b", text))));
  shownWay = String(texts);
  $("bullseye").hidden = !(isOpen && way && way.distance < BULLSEYE_DISTANCE);
  if (!$("bullseye").hidden) drawBullseye($("bullseye"), way, rover.walk.bearingDeg);
}

function showNamesakes(all, target, fix) {
  const namesakes = all.length > 1 ? all.slice(0, OFFERED_NAMESAKES) : [], row = $("namesakes");
  if (row.children.length !== namesakes.length) row.replaceChildren(...namesakes.map(() => element("button", "", { type: "button" })));
  namesakes.forEach((each, at) => Object.assign(row.children[at], {
    textContent: t`No. ${each.number}: ${fixed(fix && apart(goalOf(each, fix, rover.axes), fix), 1)} away`,
    ariaPressed: String(each.number === target.number),
    onclick: () => goTo(() => each),
  }));
}

/** For the target and the name that the button shows. */
export function stakeCommand() {
  const { target, goal } = shown, { axes, targets, client } = rover;
  if (!goal || !placedFix()) refuse(t`there is no position`);
  const namesakes = target.record && targets.named(target.name, [[...targets.designed, ...targets.measured]]);
  if (namesakes?.length === 1) return checkCommand(target.name); // which the rover keeps up with its mark
  const labels = { name: stakedName(target, goal) }, isMirrored = axes.north !== axes.east; // the rover's right would be left
  if (!target.corners || isMirrored || (goal.offset && !client.state.job)) return pointCommand(labels, designOption(goal));
  const offset = goal.offset ? ` offset=${goal.offset.toFixed(4)}` : "";
  return pointCommand(labels, designOption(goal, goal.station, degreesOf(goal.bearing)) + offset);
}

/** Of several with that name, each call gives the next. A part of a name will do where only one has it. */
function targetNamed(targets, name) {
  if (!name) refuse(t`type a name, or tap a point on the plan`);
  const matches = targets.named(name).length ? [] : targets.matching(name);
  const found = matches.length === 1 ? matches : targets.namedOrThrough(name);
  const place = lastNamed === rover.target?.number ? (found.findIndex(({ number }) => number === lastNamed) + 1) % found.length : 0;
  if (found.length > 1) say(t`${found.length} targets have that name, and this is no. ${place + 1}; Go again for the next`, true);
  lastNamed = found[place].number;
  return found[place];
}

/** To the end at the most. Without a station, it begins at the interval's nearest multiple. */
function stepAlong(line, interval) {
  const station = numberTyped($("station")), fix = placedFix(), end = Math.floor(line.lastStation * 1000) / 1000;
  const wished = station === null ? Math.round((fix ? footOn(line, fix).station : line.firstStation) / interval) * interval : station + interval;
  if (!Number.isFinite(wished)) refuse(t`give the station and the interval as numbers`);
  if (interval > 0 ? station >= end : station !== null && station <= line.firstStation) refuse(t`that is the end of the line`);
  $("station").value = localNumber(Number(stationWithin(line, Math.min(end, wished)).toFixed(4)));
}

function nextPeg(targets) {
  const { target } = rover;
  if (!targets.designed.length) refuseWithoutDesign();
  if (!targets.nextPeg(null, passedOver.add(target))) passedOver.clear();
  return targets.nextPeg(placedFix(), passedOver) ?? refuse(t`all the design's points are done`);
}

export const forgetPassedOver = () => passedOver.clear();

export function wireStaking() {
  const go = async (targetOf) => (await goTo(targetOf)) && ($("target").value = "");
  onSubmit("stake-panel", () => go((targets) => targetNamed(targets, $("target").value.trim())));
  offerMatches($("target"), (text) => rover.targets?.matching(text) ?? [], (target) => go(() => target));
  $("next").onclick = () => {
    const interval = rover.target?.corners ? numberTyped($("interval")) : null;
    return interval === null || interval === 0 ? goTo(nextPeg) : attempt(() => stepAlong(rover.target, interval));
  };
  $("closest").onclick = () => goTo((targets) => targets.closest(placedFix() ?? refuse(t`there is no position`)) ?? refuseWithoutDesign());
  $("side-of-line").onclick = () => ($("offset").value = localNumber(-numberTyped($("offset")) || ""));
  $("along").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // which would be Go
    event.target.blur();
  };
}
