// What the plan shows, from what the page knows. The plan's places are [x, y], to the east and the north on the ground.

import { ALARM, DESIGN, MEASURED } from "./canvas.js";
import { flattened, lineThrough } from "./course.js";
import { addressOf } from "./link.js";
import { rover } from "./rover.js";
import { pointFaults } from "./words.js";

const DRAWN_SAGITTA = 0.005, PEG_COLOURS = { "": DESIGN, done: MEASURED, failed: ALARM };

const placeOf = ({ northing, easting }, { north, east } = rover.axes) => (northing === null ? null : [easting * east, northing * north]);
const placesOf = (line, axes = rover.axes) => flattened(line, DRAWN_SAGITTA).map((place) => placeOf(place, axes));
export const gridPlaceOf = ([x, y], { north, east } = rover.axes) => ({ northing: y * north, easting: x * east });

/** What changes only with the job. A shot at a peg is not labelled, since the peg is. */
export function stillScene() {
  const { targets, figures, table, axes, client } = rover, all = targets ? [...targets.designed, ...targets.measured] : rover.measured;
  const marks = all.filter(({ corners }) => !corners).map((target) => {
    const { record, name } = target, state = targets?.stateOf(target) ?? "";
    const colour = record ? (pointFaults(record) ? ALARM : MEASURED) : PEG_COLOURS[state];
    return { target, place: placeOf(target, axes), colour, name: record?.design_name === name ? "" : name, isHollow: !record && state !== "done" };
  });
  const lines = all.filter(({ corners }) => corners).map((target) => ({ target, places: placesOf(target, axes), colour: target.isMeasured ? MEASURED : DESIGN }));
  const unfinished = figures.filter(({ line }) => !line).map(({ places }) => lineThrough("", places.filter(Boolean))).filter(Boolean);
  return {
    marks, lines: [...lines, ...unfinished.map((line) => ({ places: placesOf(line, axes), colour: MEASURED, dashes: [4, 4] }))],
    outline: table?.outline.map((corner) => placeOf(corner, axes)) ?? [],
    background: client.bridge?.background, backgroundUrl: addressOf("background.png"), signs: [axes.east, axes.north],
  };
}

const roverScene = ({ fix, table } = rover) => ({ unit: rover.units.plan, rover: fix && table && placeOf(fix) });

/** `focus` are the places that are kept in view, and `key` changes when others are meant. */
export function stakingScene(staking, isOpen) {
  const scene = roverScene();
  if (!staking || !isOpen) return scene;
  const { target, goal, key } = staking, line = target.corners ? placesOf(target) : [], aim = goal && placeOf(goal);
  const spots = aim ? [{ place: aim, name: target.name, isChosen: true }] : [];
  return { ...scene, key, spots, lines: [line], leg: aim && scene.rover && [scene.rover, aim], focus: aim ? [aim, scene.rover].filter(Boolean) : line };
}

/** While points are being tapped, the view stays where it is. */
export function tapeScene({ key, points = [], candidates = [], lines = [], hidden, isFramed }) {
  const spots = [
    ...points.map((point) => ({ place: placeOf(point), name: point.name })),
    ...candidates.map((each) => ({ place: placeOf(each.place), name: each === hidden ? "" : "?", isChosen: each === hidden })),
  ];
  const drawn = lines.filter(Boolean).map((line) => placesOf(line)), focus = [...spots.map(({ place }) => place), ...drawn.flat()];
  return { ...roverScene(), key, spots, lines: drawn, focus: isFramed ? focus : [] };
}
