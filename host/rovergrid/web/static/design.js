// A design as a rover keeps it. Its targets are its points, and then its lines.

import { placeFields, shortened } from "./commands.js";
import { lineThrough } from "./course.js";
import { DesignRow } from "./declared.js";
import { t } from "./language.js";
import { escaped, unescaped } from "./nmea.js";
import { refuse } from "./refusal.js";

export function encodeDesign(targets) {
  const rows = targets.flatMap((target) => {
    const name = escaped(shortened(target.name).trim());
    if (!target.corners) return `${DesignRow.POINT},${name},${placeFields(target)}`;
    const bulges = target.segments.map(({ bulge }) => (bulge ? `,${bulge.toFixed(12)}` : ""));
    const start = target.firstStation ? `,${target.firstStation.toFixed(4)}` : "";
    return [`${DesignRow.LINE},${name}${start}`, ...target.corners.map((corner, at) => `${DesignRow.CORNER},,${placeFields(corner)}${bulges[at] ?? ""}`)];
  });
  return [DesignRow.HEADING, ...rows, ""].join("\n");
}

export function decodeDesign(text) {
  const [heading, ...rows] = text.trimEnd().split("\n"), points = [], lines = [];
  if (heading !== DesignRow.HEADING) refuse(t`the design is damaged; load it again`);
  for (const [kind, name, northing, easting, height, bulge] of rows.map((row) => row.split(","))) {
    const point = { name: unescaped(name), northing: Number(northing), easting: Number(easting), height: height ? Number(height) : null };
    if (kind === DesignRow.LINE) lines.push([point.name, [], Number(northing ?? 0)]);
    else if (kind === DesignRow.POINT) points.push(point);
    else lines.at(-1)[1].push({ ...point, bulge: Number(bulge ?? 0) });
  }
  return [...points, ...lines.map((line) => lineThrough(...line)).filter(Boolean)].map((target, at) => ({ ...target, number: at + 1 }));
}
