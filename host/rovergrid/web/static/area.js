// What a closed line encloses, as in geodesy/courses.py.

import { apart, bearingFrom, flattened, seenFrom } from "./course.js";

const CROSSING_SAGITTA = 0.001, TOUCH = 1e-6;

export function areaOf({ corners: [origin], segments }) {
  const parts = segments.map(({ start, end, length, turn }) => {
    const [[north, east], [nextNorth, nextEast]] = [start, end].map((place) => [place.northing - origin.northing, place.easting - origin.easting]);
    return north * nextEast - east * nextNorth + (turn && (length / turn) ** 2 * (turn - Math.sin(turn)));
  });
  return Math.abs(parts.reduce((sum, part) => sum + part)) / 2;
}

/** Also where it touches itself, or runs back along itself. */
export function crossesItself(line) {
  const places = flattened(line, CROSSING_SAGITTA).slice(0, -1), count = places.length;
  return count < 3 || places.some((start, at) => {
    const end = places[(at + 1) % count], length = apart(start, end), bearing = bearingFrom(start, end);
    const others = [...places.slice(at + 2), ...places.slice(at === count - 1 ? 1 : 0, at)].map((place) => seenFrom(start, bearing, place));
    const isWithin = (ahead) => ahead > -TOUCH && ahead < length + TOUCH;
    return others.some(([ahead, right], index) => {
      const [nextAhead, nextRight] = others[index + 1] ?? [ahead, right];
      if (Math.abs(right) < TOUCH) return isWithin(ahead);
      return right * nextRight < 0 && isWithin(ahead + ((nextAhead - ahead) * right) / (right - nextRight));
    });
  });
}
