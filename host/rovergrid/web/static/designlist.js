// Reading a simple list as a design. What would need a guess is refused, and left to `rovergrid flash --design`.

import { apart, lineThrough } from "./course.js";
import { t } from "./language.js";
import { refuse } from "./refusal.js";

export const MOST_LIST_BYTES = 1_000_000;
const MOST_LISTED = 5000, FAR = 50_000;
const HEADINGS = {
  name: /^(name|point|point ?(name|id|no|number)|pt|id|no)$/, northing: /^(northing|north|n)$/, easting: /^(easting|east|e)$/,
  height: /^(height|elevation|elev|z|level)$/, line: /^line$/, bulge: /^bulge$/, station: /^start station$/, unit: /^units?$/,
  label: /^(code|description|desc|note|notes|remark|remarks|comment|layer)$/,
};
const WANTED = t`head its columns name, northing, easting and height`;

function textOf(bytes) {
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return refuse(t`it is no text in UTF-8; save it as CSV UTF-8`);
  }
}

/** RFC 4180. Each row is its cells, and has its `line`. */
function rowsOf(text, separator) {
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`, "y"), rows = [];
  for (let line = 1, cells = Object.assign([], { line }); cell.lastIndex < text.length || cells.length;) {
    const [whole, quoted, plain, end] = cell.exec(text);
    cells.push((quoted?.replaceAll('""', '"') ?? plain).trim());
    line += whole.match(/\r\n?|\n/g)?.length ?? 0;
    if (end === separator) continue;
    if (cells.some(Boolean)) rows.push(cells);
    cells = Object.assign([], { line });
  }
  return rows;
}

/** Its role and the unit that it names, if any. */
function columnOf(heading) {
  const [, name, unit] = /^(.*?)(?:[ _,]*[([](.*)[)\]]|[ _,]+(m|ft|us-ft))?$/s.exec(heading.toLowerCase());
  return { heading, unit, role: Object.keys(HEADINGS).find((role) => HEADINGS[role].test(name.replaceAll("_", " "))) };
}

function tableOf(text) {
  for (const separator of [",", ";", "\t"]) {
    const rows = rowsOf(text, separator);
    const at = rows.slice(0, 20).findIndex((row) => ["northing", "easting"].every((role) => row.some((cell) => columnOf(cell).role === role)));
    if (at < 0) continue;
    const stating = rows.slice(0, at).find((row) => /epsg|crs|proj|zone|datum|units?\b|feet|\bft\b|\d\.\d/i.test(row.join(" ")));
    if (stating) refuse(t`line ${stating.line}: it may state a system or a unit, which the page cannot check; remove it if it is this job's`);
    return { separator, columns: rows[at].map(columnOf), rows: rows.slice(at + 1) };
  }
  return refuse(t`${WANTED}; x and y could be either way round`);
}

function checkColumns(columns, rows, units) {
  columns.forEach(({ heading, role, unit }, at) => {
    if (!role && rows.some((row) => row[at])) refuse(t`the page does not know the column '${heading}', which might matter; remove it, or ${WANTED}`);
    if (role && role !== "label" && columns.findIndex((other) => other.role === role) < at) refuse(t`two columns give the ${role}`);
    const own = units[role === "height" ? units.length - 1 : 0];
    if (unit && unit !== own) refuse(t`the column '${heading}' is not in ${own}, as this job is`);
  });
}

/** `unit` is the job's, as "m" or "us-ft/m". Returns the targets. */
export function readDesignList(bytes, unit) {
  const { separator, columns, rows } = tableOf(textOf(bytes)), lines = new Map(), stations = new Map();
  checkColumns(columns, rows, unit.split("/"));
  if (!rows.length || rows.length > MOST_LISTED) refuse(t`it has ${rows.length} points, and the page takes 1 to ${MOST_LISTED}`);
  const marks = new Set();
  const points = rows.map((row) => {
    const text = (role) => row[columns.findIndex((column) => column.role === role)] ?? "";
    const number = (role) => {
      if (!/^[+-]?\d{1,9}([.,]\d+)?$/.test(text(role))) refuse(t`line ${row.line}: the ${role} '${text(role)}' is no plain number, such as 1234.567`);
      marks.add(/[.,]/.exec(text(role))?.[0]);
      if (marks.has(",") && (marks.has(".") || (separator === "," && /^[+-]?\d{1,3},\d{3}$/.test(text(role))))) {
        refuse(t`line ${row.line}: a comma may part thousands or decimals here; write all numbers with a decimal point`);
      }
      return Number(text(role).replace(",", "."));
    };
    if (row.slice(columns.length).some(Boolean)) refuse(t`line ${row.line}: it has more cells than the heading`);
    if (text("unit") && text("unit") !== unit) refuse(t`line ${row.line}: it is in ${text("unit")}, and this job in ${unit}`);
    const point = { name: text("name") || `line ${row.line}`, northing: number("northing"), easting: number("easting"), height: text("height") ? number("height") : null };
    if (text("line")) lines.set(text("line"), [...(lines.get(text("line")) ?? []), { ...point, bulge: text("bulge") ? number("bulge") : 0 }]);
    if (text("station") && !stations.has(text("line"))) stations.set(text("line"), number("station"));
    return point;
  });
  return [...points, ...[...lines].map(([name, corners]) => lineThrough(name, corners, stations.get(name))).filter(Boolean)];
}

/** The page does not know the table's area, so it judges by a place that lies in it. */
export function checkDesignPlace(targets, place) {
  const far = targets.find((target) => !target.corners && apart(target, place) > FAR);
  if (!far) return;
  const isSwapped = apart(far, { northing: place.easting, easting: place.northing }) < FAR;
  refuse(isSwapped ? t`'${far.name}' lies here only with its northing and easting swapped` : t`'${far.name}' lies far from the rover; is it a point in this job's grid?`);
}
