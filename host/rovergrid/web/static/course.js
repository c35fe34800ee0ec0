// A line of straight segments and arcs, as in geodesy/courses.py. Bearings are from the northing axis, in radians.

export const apart = (one, other) => Math.hypot(one.northing - other.northing, one.easting - other.easting);
export const bearingFrom = (one, other) => Math.atan2(other.easting - one.easting, other.northing - one.northing);
export const degreesOf = (bearing) => ((((bearing * 180) / Math.PI) % 360) + 360) % 360;

/** So far along that bearing, and so far to its right. */
export const moved = ({ northing, easting }, bearing, ahead, right = 0) => ({
  northing: northing + ahead * Math.cos(bearing) - right * Math.sin(bearing),
  easting: easting + ahead * Math.sin(bearing) + right * Math.cos(bearing),
});

/** The inverse of `moved`: ahead, and to the right. */
export function seenFrom(origin, bearing, place) {
  const distance = apart(origin, place), angle = bearingFrom(origin, place) - bearing;
  return [distance * Math.cos(angle), distance * Math.sin(angle)];
}

const chordOverArc = (turn) => (turn ? Math.sin(turn / 2) / (turn / 2) : 1);
const placeOn = ({ start, bearing, turn, length }, share) => moved(start, bearing + (turn * (share - 1)) / 2, share * length * chordOverArc(turn * share));
const bearingOn = ({ bearing, turn }, share) => bearing + turn * (share - 0.5);
const heightOn = ({ start, end }, share) => (start.height === null || end.height === null ? null : start.height + share * (end.height - start.height));

/** A point's `bulge` is a DXF's, of the segment that begins there. Null if all the points lie in one place. */
export function lineThrough(name, points, firstStation = 0) {
  const corners = points.slice(0, 1), segments = [];
  let station = firstStation;
  points.slice(1).forEach((end, at) => {
    const start = corners.at(-1), bulge = points[at].bulge ?? 0, turn = -4 * Math.atan(bulge);
    if (!apart(start, end)) return;
    segments.push({ start, end, bulge, turn, bearing: bearingFrom(start, end), length: apart(start, end) / chordOverArc(turn), station });
    corners.push(end);
    station += segments.at(-1).length;
  });
  if (!segments.length) return null;
  return { name, corners, segments, length: station - firstStation, firstStation, lastStation: station, isClosed: !apart(corners[0], corners.at(-1)) };
}

export const stationWithin = ({ firstStation, lastStation }, station) => Math.max(firstStation, Math.min(lastStation, station));

/** The place at a station, with the line's bearing. Beyond an end it goes straight on, and has no height. */
export function atStation(line, station) {
  const within = stationWithin(line, station), segment = line.segments.findLast((each) => each.station <= within);
  const share = (within - segment.station) / segment.length, bearing = bearingOn(segment, share);
  return { ...moved(placeOn(segment, share), bearing, station - within), height: station === within ? heightOn(segment, share) : null, station, bearing };
}

/** The line's nearest place, as `atStation` gives it, and the offset to its right. */
export function footOn(line, place) {
  let nearest = null;
  for (const segment of line.segments) {
    const [ahead, right] = seenFrom(placeOn(segment, 0.5), segment.bearing, place), curvature = segment.turn / segment.length;
    const share = 0.5 + (curvature ? Math.atan2(curvature * ahead, 1 - curvature * right) / curvature : ahead) / segment.length;
    const within = Math.max(0, Math.min(1, share)), distance = apart(place, placeOn(segment, within));
    if (!nearest || distance < nearest.distance) nearest = { segment, share, within, distance };
  }
  const { segment, share, within, distance } = nearest, station = segment.station + within * segment.length;
  const foot = { ...placeOn(segment, within), height: heightOn(segment, within), station, bearing: bearingOn(segment, within) };
  const [ahead, offset] = seenFrom(foot, foot.bearing, place);
  if (!line.isClosed && (station === line.firstStation || station === line.lastStation)) return { ...atStation(line, station + ahead), offset };
  if (share === within || !distance) return { ...foot, offset };
  const corner = line.segments.indexOf(segment) + within; // round which only both directions tell the side
  const [before, after] = [bearingOn(line.segments.at(corner - 1), 1), bearingOn(line.segments[corner % line.segments.length], 0)];
  const side = seenFrom(foot, before, place)[1] + seenFrom(foot, after, place)[1] < 0 ? -1 : 1;
  return { ...foot, offset: side * distance, bearing: bearingFrom(foot, place) - (side * Math.PI) / 2 };
}

/** Places whose chords stay that near to the line. */
export function flattened({ segments, corners }, sagitta) {
  return [...segments.flatMap((segment) => {
    const count = Math.ceil(Math.sqrt((segment.length * Math.abs(segment.turn)) / (8 * sagitta))) || 1;
    return Array.from({ length: count }, (_, part) => placeOn(segment, part / count));
  }), corners.at(-1)];
}
