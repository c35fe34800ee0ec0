// The Stake out panel.

import { attempt } from "./actions.js";
import { drawBullseye } from "./bullseye.js";
import { designOption, pointCommand, shortened } from "./commands.js";
import { apart, degreesOf } from "./course.js";
import { $, element, fixed, onSubmit } from "./elements.js";
import { goalOf, wayTo } from "./geometry.js";
import { say } from "./messages.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";

const BULLSEYE_DISTANCE = 1, OFFERED_NAMESAKES = 4; // Go reaches the others
const SETTLING_MS = 700; // a finger on its way when another phone changes the target meant the old one
let shownTarget = {}, lastNamed = null;

const placedFix = () => (rover.fix?.northing != null ? rover.fix : null);
const requireDesign = () => rover.design ?? refuse("there is no design; load one under Job, or flash one into the job");

/** `indexOf` gets the design. */
export const goTo = (indexOf) => attempt(() => rover.aimAt(indexOf(requireDesign())));

/** Returns the way to the target, if there is one. */
export function showStaking(isOpen, isMeasuring) {
  const target = rover.design?.targets[rover.targetIndex], fix = placedFix();
  const way = target && fix ? wayTo(target, fix, rover.axes, rover.walk.bearingDeg) : null;
  if (shownTarget.target !== target) shownTarget = { target, sinceMs: performance.now() };
  const absence = rover.client.design.key ? "Reading the design" : "No design to stake out";
  $("stake").textContent = target ? `Store ${target.name} as staked` : absence;
  $("stake").disabled = !way || isMeasuring || performance.now() - shownTarget.sinceMs < SETTLING_MS;
  const moves = way ? [...way.steps, ...way.moves] : [];
  $("way").replaceChildren(...moves.map(([word, length]) => element("p", word, { id: `way-${word}` }, element("b", fixed(length)))));
  $("bullseye").hidden = !(isOpen && way && Math.hypot(way.north, way.east) < BULLSEYE_DISTANCE);
  if (!$("bullseye").hidden) drawBullseye($("bullseye"), way, rover.walk.bearingDeg);
  showNamesakes(target ? rover.design.namesakes(rover.targetIndex) : [], fix);
  return way;
}

function showNamesakes(all, fix) {
  const namesakes = all.length > 1 ? all.slice(0, OFFERED_NAMESAKES) : [], row = $("namesakes");
  if (row.children.length !== namesakes.length) row.replaceChildren(...namesakes.map(() => element("button", "", { type: "button" })));
  namesakes.forEach((index, at) => Object.assign(row.children[at], {
    textContent: `No. ${index + 1}: ${fix ? apart(goalOf(rover.design.targets[index], fix), fix).toFixed(1) : "—"} away`,
    ariaPressed: String(index === rover.targetIndex),
    onclick: () => goTo(() => index),
  }));
}

/** For the target that the button names. A point keeps the design's name, and a line's points count on. */
export function stakeCommand(labels) {
  const { target } = shownTarget, goal = goalOf(target, placedFix() ?? refuse("there is no position to stake from"));
  if (!target.corners) return pointCommand({ ...labels, name: shortened(goal.name) }, designOption(goal));
  const isMirrored = rover.axes.north !== rover.axes.east; // the rover's right would be left
  return pointCommand(labels, isMirrored ? designOption(goal) : designOption(goal, goal.station, degreesOf(goal.bearing)));
}

/** Of several with that name, each call gives the next. */
function indexNamed(design, name) {
  const namesakes = design.namesakes(design.indexOrLine(name));
  const place = lastNamed === rover.targetIndex ? (namesakes.indexOf(lastNamed) + 1) % namesakes.length : 0;
  if (namesakes.length > 1) say(`${namesakes.length} targets have that name, and this is no. ${place + 1}; Go again for the next`, true);
  return (lastNamed = namesakes[place]);
}

export function wireStaking() {
  const closest = (design) => design.closest(placedFix() ?? refuse("there is no position"));
  onSubmit("stake-panel", () => goTo((design) => {
    const name = $("target").value.trim(), index = name ? indexNamed(design, name) : closest(design);
    $("target").value = "";
    return index;
  }));
  $("next").onclick = () => goTo(() => rover.targetIndex + 1);
  $("closest").onclick = () => goTo(closest);
}
