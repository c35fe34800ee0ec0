// A design as a rover keeps it, and finding targets in it. They are its points, and then its lines.

import { placeFields, shortened } from "./commands.js";
import { apart, lineThrough } from "./course.js";
import { DesignRow } from "./declared.js";
import { goalOf } from "./geometry.js";
import { escaped, unescaped } from "./nmea.js";
import { refuse } from "./refusal.js";

export function encodeDesign(targets) {
  const rows = targets.flatMap((target) => {
    const name = escaped(shortened(target.name).trim());
    if (!target.corners) return `${DesignRow.POINT},${name},${placeFields(target)}`;
    const bulges = target.segments.map(({ bulge }) => (bulge ? `,${bulge.toFixed(12)}` : ""));
    return [`${DesignRow.LINE},${name}`, ...target.corners.map((corner, at) => `${DesignRow.CORNER},,${placeFields(corner)}${bulges[at] ?? ""}`)];
  });
  return [DesignRow.HEADING, ...rows, ""].join("\n");
}

export function decodeDesign(text) {
  const [heading, ...rows] = text.trimEnd().split("\n"), points = [], lines = [];
  if (heading !== DesignRow.HEADING) refuse("the design is of a format that this release does not read");
  for (const [kind, name, northing, easting, height, bulge] of rows.map((row) => row.split(","))) {
    const point = { name: unescaped(name), northing: Number(northing), easting: Number(easting), height: height ? Number(height) : null };
    if (kind === DesignRow.LINE) lines.push([point.name, []]);
    else if (kind === DesignRow.POINT) points.push(point);
    else lines.at(-1)[1].push({ ...point, bulge: Number(bulge ?? 0) });
  }
  return [...points, ...lines.map((line) => lineThrough(...line)).filter(Boolean)];
}

export class Design {
  #byName = new Map();

  constructor(targets) {
    this.targets = [];
    for (const target of targets) this.#add(target);
  }

  /** The indices of all that have that target's name. */
  namesakes(index) { return this.#byName.get(this.targets[index].name); }

  /** The index of the rover's target, or null. It may have cut its name short, or have it from another design. */
  find(name, number) {
    if (this.targets[number - 1] && shortened(this.targets[number - 1].name) === name) return number - 1;
    try {
      return name ? this.indexOrLine(name) : null;
    } catch {
      return null;
    }
  }

  /** Names of points joined by commas make a line through them. */
  indexOrLine(name) {
    const index = this.#indexOf(name);
    if (index >= 0) return index;
    const points = name.split(",").map((part) => this.targets[this.#indexOf(part.trim())] ?? refuse(`no design point '${part.trim()}'`));
    const line = points.some((point) => point.corners) ? null : lineThrough(name, points);
    return this.#add(line ?? refuse(`line '${name}' needs two points in different places`));
  }

  /** Of several with that name, it is the one at `chosen`. */
  pointNamed(name, chosen) {
    let index = this.#indexOf(name.trim());
    if (index < 0) return null;
    const namesakes = this.namesakes(index);
    if (namesakes.length > 1) index = namesakes.includes(chosen) ? chosen : refuse(`${namesakes.length} design points are named '${name}'; go to the right one first`);
    return this.targets[index].corners ? null : this.targets[index];
  }

  /** Of the points, or else of the lines. */
  closest(place) {
    const points = this.targets.filter((target) => !target.corners);
    const distances = (points.length ? points : this.targets).map((target) => apart(goalOf(target, place), place));
    return distances.indexOf(distances.reduce((one, other) => Math.min(one, other)));
  }

  #add(target) {
    if (!this.#byName.has(target.name)) this.#byName.set(target.name, []);
    this.#byName.get(target.name).push(this.targets.length);
    return this.targets.push(target) - 1;
  }

  #indexOf(name) {
    const wanted = shortened(name).toLowerCase();
    return this.#byName.get(name)?.[0] ?? this.targets.findIndex((target) => shortened(target.name).toLowerCase() === wanted);
  }
}
