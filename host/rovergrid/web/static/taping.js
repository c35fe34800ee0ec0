// Where a hidden point lies on the ground, as in geodesy/taping.py. A position has `latDeg` and `lonDeg`.

import { apart, bearingFrom, moved, seenFrom } from "./course.js";
import { Hidden } from "./declared.js";

const SEMI_MAJOR_M = 6378137, ECCENTRICITY_SQUARED = 0.00669438002290, RADIANS = Math.PI / 180; // GRS80
const LEAST_SINE = 0.5; // of the angle at which two tapes or two lines cut: 30°
const GREATEST_LEVER = 3; // by which a line through two points magnifies their errors
const FIRST = { northing: 0, easting: 0 };

function geocentric({ latDeg, lonDeg }, hM) {
  const [lat, lon] = [latDeg * RADIANS, lonDeg * RADIANS], normalM = SEMI_MAJOR_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(lat) ** 2);
  const axialM = (normalM + hM) * Math.cos(lat);
  return [axialM * Math.cos(lon), axialM * Math.sin(lon), (normalM * (1 - ECCENTRICITY_SQUARED) + hM) * Math.sin(lat)];
}

/** In metres, in the level plane through `origin` at the ellipsoidal height `hM`. */
export function onTheGround(origin, hM, position) {
  const [lat, lon] = [origin.latDeg * RADIANS, origin.lonDeg * RADIANS], start = geocentric(origin, hM);
  const [x, y, z] = geocentric(position, hM).map((value, axis) => value - start[axis]);
  return { northing: z * Math.cos(lat) - (x * Math.cos(lon) + y * Math.sin(lon)) * Math.sin(lat), easting: y * Math.cos(lon) - x * Math.sin(lon) };
}

/** The inverse. Each round gains two digits. */
function positionAt(origin, hM, place) {
  let { latDeg, lonDeg } = origin;
  for (let round = 0; round < 6; round++) {
    const reached = onTheGround(origin, hM, { latDeg, lonDeg });
    latDeg += (place.northing - reached.northing) / (SEMI_MAJOR_M * RADIANS);
    lonDeg += (place.easting - reached.easting) / (SEMI_MAJOR_M * RADIANS * Math.cos(latDeg * RADIANS));
  }
  return { latDeg, lonDeg: ((lonDeg + 540) % 360) - 180 };
}

/** Along the line from the first place to the second, and to its right. NaN where there is no such point. */
function alongAndAcross(method, places, tapedM) {
  const baseM = apart(FIRST, places[1]);
  if (method === Hidden.OFFSET) return tapedM;
  if (method === Hidden.INTERSECTION) {
    const [start, end] = places.slice(2).map((place) => seenFrom(FIRST, bearingFrom(FIRST, places[1]), place));
    return [start[0] + ((end[0] - start[0]) * start[1]) / (start[1] - end[1]), 0];
  }
  const along = (tapedM[0] ** 2 - tapedM[1] ** 2 + baseM ** 2) / (2 * baseM);
  return [along, Math.min(...tapedM) < 0 ? NaN : Math.sqrt(tapedM[0] ** 2 - along ** 2) * (method === Hidden.RIGHT ? 1 : -1)];
}

function isWeak(method, [first, second, third, fourth], place) {
  const isLevered = (one, other) => Math.hypot(apart(one, place), apart(other, place)) > GREATEST_LEVER * apart(one, other);
  const isGlancing = (one, other) => Math.abs(Math.sin(one - other)) < LEAST_SINE;
  if (method === Hidden.OFFSET) return isLevered(first, second);
  if (method !== Hidden.INTERSECTION) return isGlancing(bearingFrom(first, place), bearingFrom(second, place));
  return isGlancing(bearingFrom(first, second), bearingFrom(third, fourth)) || isLevered(first, second) || isLevered(third, fourth);
}

/** Null if there is none. `shares` are along and across, in lengths of the line between the first two parents. */
export function hiddenPoint(method, parents, hM, tapedM) {
  const places = parents.map((parent) => onTheGround(parents[0], hM, parent)), baseM = apart(FIRST, places[1]);
  const [along, across] = alongAndAcross(method, places, tapedM), place = moved(FIRST, bearingFrom(FIRST, places[1]), along, across);
  if (!baseM || !Number.isFinite(along + across)) return null;
  const shares = [along / baseM, across / baseM];
  return { ...positionAt(parents[0], hM, place), reachM: apart(FIRST, place), shares, isWeak: isWeak(method, places, place) };
}
