// The way to a point or a line, in the grid's unit. `axes` has -1 for one that counts south or west.

import { apart, atStation, bearingFrom, degreesOf, footOn, moved } from "./course.js";

const STRIDE = 0.5; // a shorter move says little about the direction of walking

/** Where to go. On a line that is the wanted station, or else the nearest, at the wanted offset to the right on the ground. */
export function goalOf(target, place, axes, { station = null, offset = 0 } = {}) {
  if (!target.corners) return target;
  const on = station === null ? footOn(target, place) : atStation(target, station);
  return { ...on, ...moved(on, on.bearing, 0, offset * axes.north * axes.east), name: target.name, offset };
}

/** `moves` and `steps` are pairs of a word and a length; the steps for someone who faces `walkingDeg`. */
export function wayTo(target, fix, axes, walkingDeg = null, wanted = {}) {
  const goal = goalOf(target, fix, axes, wanted), north = (goal.northing - fix.northing) * axes.north, east = (goal.easting - fix.easting) * axes.east;
  const distance = Math.hypot(north, east);
  const moves = [[north >= 0 ? "north" : "south", Math.abs(north)], [east >= 0 ? "east" : "west", Math.abs(east)], ["distance", distance]];
  if (goal.height !== null && fix.height !== null) moves.push([goal.height > fix.height ? "fill" : "cut", Math.abs(goal.height - fix.height)]);
  const foot = target.corners && footOn(target, fix);
  if (foot) moves.push(["station", foot.station], ["offset", foot.offset * axes.north * axes.east]);
  const [forward, right] = facing(north, east, walkingDeg ?? 0);
  const steps = [[forward >= 0 ? "forward" : "back", Math.abs(forward)], [right > 0 ? "right" : "left", Math.abs(right)]];
  return { goal, north, east, distance, moves, steps: walkingDeg === null ? [] : steps };
}

/** Forward and to the right. */
export function facing(north, east, bearingDeg) {
  const turn = (bearingDeg * Math.PI) / 180;
  return [north * Math.cos(turn) + east * Math.sin(turn), east * Math.cos(turn) - north * Math.sin(turn)];
}

/** The direction of the last stride, as a grid bearing. */
export class Walk {
  bearingDeg = null;
  /** At a peg, since someone who steps back there has not turned round. */
  isHeld = false;
  #places = [];

  take(place) {
    if (this.isHeld && this.bearingDeg !== null) this.#places = [];
    if (this.#places.length && apart(place, this.#places.at(-1)) < STRIDE / 5) return;
    const behind = this.#places.findLast((old) => apart(place, old) >= STRIDE);
    this.#places = [...this.#places.slice(-49), place];
    if (behind) this.bearingDeg = degreesOf(bearingFrom(behind, place));
  }
}

/** The corners of the rectangle in which a calibration is trusted. */
export function controlCorners({ centre, bearing_deg: bearingDeg = 0, half_sides: [along, across] }) {
  return [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([forward, right]) => {
    const [north, east] = facing(forward * along, right * across, -bearingDeg);
    return { northing: centre[0] + north, easting: centre[1] + east };
  });
}
