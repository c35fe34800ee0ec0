// The way to a design point or line, in the grid's unit. `axes` has -1 for one that counts south or west.

const STRIDE = 0.5; // a shorter move says little about the direction of walking

const bearingOf = (north, east) => ((Math.atan2(east, north) * 180) / Math.PI + 360) % 360;
export const apart = (one, other) => Math.hypot(one.northing - other.northing, one.easting - other.easting);

/** The line's nearest place. Beyond an end it goes straight on, and has no height. */
export function footOn(corners, place) {
  let nearest = null, station = 0;
  corners.slice(1).forEach((end, at) => {
    const start = corners[at], north = end.northing - start.northing, east = end.easting - start.easting;
    const length = Math.hypot(north, east);
    const share = ((place.northing - start.northing) * north + (place.easting - start.easting) * east) / length ** 2;
    const within = Math.max(0, Math.min(1, share));
    const placeAt = (part) => ({ northing: start.northing + part * north, easting: start.easting + part * east });
    const distance = apart(place, placeAt(within));
    if (!nearest || distance < nearest.distance) nearest = { at, start, end, north, east, length, share, within, placeAt, distance, station };
    station += length;
  });
  const { at, start, end, north, east, length, share, within, placeAt } = nearest;
  const isBeyond = apart(corners[0], corners.at(-1)) > 0 && ((at === 0 && share < 0) || (at === corners.length - 2 && share > 1));
  const part = isBeyond ? share : within, foot = placeAt(part);
  const [awayNorth, awayEast] = [place.northing - foot.northing, place.easting - foot.easting];
  const offset = apart(place, foot) * (awayEast * north - awayNorth * east < 0 ? -1 : 1);
  const isRoundACorner = part !== share && offset !== 0;
  return {
    ...foot,
    height: start.height === null || end.height === null || isBeyond ? null : start.height + part * (end.height - start.height),
    station: nearest.station + part * length,
    offset, // positive to the right
    bearingDeg: isRoundACorner ? bearingOf(awayEast / offset, -awayNorth / offset) : bearingOf(north, east),
  };
}

/** Where to go: the point, or the line's nearest place with its station. */
export const goalOf = (target, place) => (target.corners ? { name: target.name, ...footOn(target.corners, place) } : target);

/** `moves` and `steps` are pairs of a word and a length; the steps for someone who faces `walkingDeg`. */
export function wayTo(target, fix, axes, walkingDeg = null) {
  const goal = goalOf(target, fix), north = (goal.northing - fix.northing) * axes.north, east = (goal.easting - fix.easting) * axes.east;
  const moves = [[north >= 0 ? "north" : "south", Math.abs(north)], [east >= 0 ? "east" : "west", Math.abs(east)], ["distance", Math.hypot(north, east)]];
  if (goal.height !== null && fix.height !== null) moves.push([goal.height > fix.height ? "fill" : "cut", Math.abs(goal.height - fix.height)]);
  if (target.corners) moves.push(["station", goal.station], ["offset", goal.offset * axes.north * axes.east]);
  const [forward, right] = facing(north, east, walkingDeg ?? 0);
  const steps = [[forward >= 0 ? "forward" : "back", Math.abs(forward)], [right > 0 ? "right" : "left", Math.abs(right)]];
  return { north, east, moves, steps: walkingDeg === null ? [] : steps };
}

/** Forward and to the right. */
export function facing(north, east, bearingDeg) {
  const turn = (bearingDeg * Math.PI) / 180;
  return [north * Math.cos(turn) + east * Math.sin(turn), east * Math.cos(turn) - north * Math.sin(turn)];
}

/** The direction of the last stride, as a grid bearing. */
export class Walk {
  bearingDeg = null;
  #places = [];

  take(place) {
    if (this.#places.length && apart(place, this.#places.at(-1)) < STRIDE / 5) return;
    const behind = this.#places.findLast((old) => apart(place, old) >= STRIDE);
    this.#places = [...this.#places.slice(-49), place];
    if (behind) this.bearingDeg = bearingOf(place.northing - behind.northing, place.easting - behind.easting);
  }
}

/** The corners of the rectangle in which a calibration is trusted. */
export function controlCorners({ centre, bearing_deg: bearingDeg = 0, half_sides: [along, across] }) {
  return [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([forward, right]) => {
    const [north, east] = facing(forward * along, right * across, -bearingDeg);
    return { northing: centre[0] + north, easting: centre[1] + east };
  });
}
