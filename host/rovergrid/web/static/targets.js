// What can be gone to: the design's points and lines, the measured ones, and lines through named points.

import { shortened } from "./commands.js";
import { apart, atStation, footOn, lineThrough, stationWithin } from "./course.js";
import { coordinatesOf } from "./decoder.js";
import { t } from "./language.js";
import { figuresIn, lineOrCause } from "./linework.js";
import { refuse } from "./refusal.js";

// A target's `number` is its place in the design, or one of these plus a point's serial or a line's place.
const MEASURED_NUMBERS = 1e8, LINE_NUMBERS = 2e8, SERIALS = 1e8;
const POINT_FIRST = 2; // of the unit: someone who is that near a point means it, and not the line through it

const folded = (name) => shortened(name.trim()).toLowerCase();
const pegKey = (name, northing, easting) => `${name} ${Number(northing).toFixed(4)} ${Number(easting).toFixed(4)}`;

function nearestOf(targets, place) {
  const nearOn = (line) => atStation(line, stationWithin(line, footOn(line, place).station));
  const distances = targets.map((target) => apart(target.corners ? nearOn(target) : target, place));
  return targets[distances.indexOf(distances.reduce((one, other) => Math.min(one, other), Infinity))];
}

/** The stored points that lie in that table and their lines, as targets; and all the figures of their codes. */
export function surveyOf(records, tableId) {
  const places = records.map((record) => {
    const [northing, easting, height] = coordinatesOf(record), number = MEASURED_NUMBERS + Number(record.serial || SERIALS - record.number);
    return record.table_id === tableId && northing !== null ? { name: record.name, northing, easting, height, record, number } : null;
  });
  const figures = figuresIn(records.map(({ code }) => code)).map((figure, at) => {
    const [line] = lineOrCause(figure, places), number = LINE_NUMBERS + at;
    return { ...figure, places: figure.rows.map((row) => places[row]), line: line && { ...line, isMeasured: true, number } };
  });
  return { figures, measured: [...places, ...figures.map(({ line }) => line)].filter(Boolean) };
}

export class Targets {
  #lastShots; #shotNames;

  /** Each of `measured` that is a point has its `record`. */
  constructor(designed, measured) {
    [this.designed, this.measured] = [designed, measured];
    const shots = measured.map(({ record }) => record).filter((record) => record?.design_northing);
    this.#shotNames = new Set(shots.map((shot) => shot.design_name));
    this.#lastShots = new Map(shots.map((shot) => [pegKey(shot.design_name, shot.design_northing, shot.design_easting), shot]));
  }

  /** Of a design point, by its last shot: "done", "failed" or "". */
  stateOf(target) {
    const shot = !target.corners && !target.record && this.#shotNames.has(target.name) && this.#lastShots.get(pegKey(target.name, target.northing, target.easting));
    return !shot ? "" : shot.flags.includes("off-design") ? "failed" : "done";
  }

  /** The rover's target, or null. It may have cut its name short, or have it from another design. */
  find(name, number) {
    if (number >= MEASURED_NUMBERS) return this.measured.find((target) => target.number === number && (target.record?.serial || shortened(target.name) === name)) ?? null;
    if (this.designed[number - 1] && shortened(this.designed[number - 1].name) === name) return this.designed[number - 1];
    try {
      return name ? this.namedOrThrough(name)[0] : null;
    } catch {
      return null;
    }
  }

  /** All that have that name: in the design, or else among the measured. The letter case counts only where it tells. */
  named(name, groups = [this.designed, this.measured]) {
    const wanted = folded(name);
    for (const group of groups) {
      const exact = group.filter((target) => target.name === name.trim()), found = exact.length ? exact : group.filter((target) => folded(target.name) === wanted);
      if (found.length) return found;
    }
    return [];
  }

  /** Names of points joined by commas make a line through them. */
  namedOrThrough(name) {
    const found = this.named(name);
    if (found.length) return found;
    const points = name.split(",").map((part) => this.point(part));
    return [{ ...(lineThrough(name, points) ?? refuse(t`line '${name}' needs two points in different places`)), number: 0 }];
  }

  /** Of several with that name, it is the one with the number `chosen`. */
  point(name, chosen, groups) {
    const found = this.named(name, groups).filter((target) => !target.corners);
    if (found.length < 2) return found[0] ?? refuse(t`no point is named '${name.trim()}'`);
    return found.find(({ number }) => number === chosen) ?? refuse(t`${found.length} points are named '${name.trim()}'; tap the right one on the plan`);
  }

  /** Those whose names hold the text, the shortest first. */
  matching(text, groups = [this.designed, this.measured]) {
    const wanted = text.trim().toLowerCase();
    return wanted ? groups.flat().filter(({ name }) => name.toLowerCase().includes(wanted)).sort((one, other) => one.name.length - other.name.length) : [];
  }

  closest(place) {
    const all = this.designed.length ? this.designed : this.measured, point = nearestOf(all.filter((target) => !target.corners), place);
    return point && apart(point, place) <= POINT_FIRST ? point : nearestOf(all, place);
  }

  /** Of the design's points that are not done. Without a place it is the first. */
  nextPeg(place, passedOver) {
    const left = this.designed.filter((target) => !target.corners && !passedOver.has(target) && this.stateOf(target) !== "done");
    return place ? nearestOf(left, place) : left[0];
  }
}
