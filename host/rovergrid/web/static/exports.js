// The stored points as a short list, and as the CSV and the DXF that the host writes of them.

import { POINT_COLUMNS } from "./declared.js";
import { coordinatesOf } from "./decoder.js";
import { decimals, t } from "./language.js";
import { figuresIn, lineOrCause, plainCode } from "./linework.js";
import { refuse } from "./refusal.js";

const FORMULA = /^('*\s*[=+\-@]|'*[\t\r])/, NUMERAL = /^'*\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*$/;
const CODE_PAGES = [1252, 1251, 1253, 1250], TEXT_HEIGHT = 0.5;
// By GGA quality. RTK fixed has none.
const LAYER_SUFFIXES = ["_NO_FIX", "_AUTONOMOUS", "_DGPS", "_PPS", "", "_FLOAT", "_ESTIMATED", "_MANUAL", "_SIMULATED", "_SBAS"];

/** Behind an apostrophe if a spreadsheet would run it as a formula. */
function cellOf(text, separator = ",") {
  const cell = FORMULA.test(text) && !NUMERAL.test(text) ? `'${text}` : text;
  return /["\r\n]/.test(cell) || cell.includes(separator) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

export const pointsCsv = (points) =>
  [POINT_COLUMNS, ...points.map((point) => POINT_COLUMNS.map((column) => cellOf(point[column])))].map((row) => `${row.join()}\n`).join("");

/** The points that have coordinates. They must be in one grid, since the file will not tell. */
function placedInOneGrid(points) {
  const placed = points.filter((point) => point.northing), distinct = (column) => [...new Set(placed.map((point) => point[column]))];
  if (distinct("table_id").length !== 1) refuse(t`this needs points that are all in one table; the full CSV has them as they are`);
  if (distinct("zone").length > 1) refuse(t`the points lie in zones ${distinct("zone").join(", ")}; the full CSV has them as they are`);
  return placed;
}

/** For Excel, which knows UTF-8 by its mark. A sixth column comes only where a point is hidden or in doubt. */
export function shortList(points, hasDecimalComma) {
  placedInOneGrid(points);
  const separator = hasDecimalComma ? ";" : ",", number = (text) => (hasDecimalComma ? text.replace(".", ",") : text);
  const remarks = points.map(({ hidden_method: method, quality, flags, status }) => {
    const fix = LAYER_SUFFIXES[quality]?.slice(1).toLowerCase();
    return [method && `hidden:${method}`, fix, flags, status !== "ok" && status].filter(Boolean).join(" ");
  });
  const rows = points.map(({ name, northing, easting, height, code }, row) => [name, ...[northing, easting, height].map(number), code, remarks[row]]);
  const table = [["name", "northing", "easting", "height", "code", "remark"], ...rows].map((row) => row.slice(0, remarks.some(Boolean) ? 6 : 5));
  return `\ufeff${table.map((row) => `${row.map((cell) => cellOf(cell, separator)).join(separator)}\r\n`).join("")}`;
}

/** The one that holds most of those letters, and its bytes by their letters. */
function codePageFor(letters) {
  const pages = CODE_PAGES.map((number) => {
    const all = new TextDecoder(`windows-${number}`).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
    const bytes = new Map([...all].map((letter, byte) => [letter, byte]));
    return { number, bytes, held: letters.filter((letter) => bytes.has(letter)).length };
  });
  return pages.reduce((best, page) => (page.held > best.held ? page : best));
}

/** Text that CAD shows as it is: no control codes, and \U+XXXX for what the code page lacks. */
function cadText(text, { bytes }) {
  const plain = text.replace(/%{2,}/g, (run) => "%%%".repeat(run.length)).replaceAll("^", "^ ").replace(/\\(?=[UM]\+)/g, "\\U+005C");
  const letters = [...plain.replace(/[\p{C}\p{Z}]/gu, " ")].map((letter) => (letter.length > 1 ? "?" : letter));
  return letters.map((letter) => (bytes.has(letter) ? letter : `\\U+${letter.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`)).join("");
}

/** R12 takes 31 capitals, digits, dashes and underscores. The labels' layers are not for points. */
const layerNamed = (code) => [...code.normalize("NFKC").toUpperCase().replace(/[^\p{L}\p{N}_-]/gu, "_")].slice(0, 20).join("").replace(/^(NAMES|HEIGHTS)$/, "$1_");

function layerOf({ code, quality, flags, status, height, hidden_method: method }) {
  const marks = [method && "_HIDDEN", flags && "_FLAGGED", status === "outside-control" && "_OUTSIDE_CONTROL", !height && "_NO_HEIGHT"];
  return [layerNamed(plainCode(code)) || "POINTS", LAYER_SUFFIXES[quality], ...marks].filter(Boolean).join("");
}

const entityOf = (page, kind, layer, [x, y, z], ...more) => [0, kind, 8, cadText(layer, page), 10, x.toFixed(4), 20, y.toFixed(4), 30, z.toFixed(4), ...more];

/** Only a flat polyline can have arcs. */
function polylineOf(page, { name, corners, segments, isClosed }) {
  const isFlat = segments.some(({ bulge }) => bulge) || corners.some(({ height }) => height === null);
  const layer = (layerNamed(name) || "LINES") + (isFlat ? "_NO_HEIGHT" : "");
  const vertices = corners.slice(0, isClosed ? -1 : undefined).flatMap(({ northing, easting, height }, at) => {
    const bulge = decimals(segments[at]?.bulge ?? 0, 10);
    return entityOf(page, "VERTEX", layer, [easting, northing, isFlat ? 0 : height], ...(isFlat ? [42, bulge] : [70, 32]));
  });
  return [...entityOf(page, "POLYLINE", layer, [0, 0, 0], 66, 1, 70, (isFlat ? 0 : 8) + Number(isClosed)), ...vertices, 0, "SEQEND", 8, cadText(layer, page)];
}

function polylinesOf(page, points, warn) {
  const places = points.map(coordinatesOf).map(([northing, easting, height]) => (northing === null ? null : { northing, easting, height }));
  return figuresIn(points.map(({ code }) => code)).flatMap((figure) => {
    const [line, cause] = lineOrCause(figure, places);
    if (!line) warn(t`line ${figure.name} is left out: ${cause}`);
    return line ? polylineOf(page, line) : [];
  });
}

/** DXF R12, as bytes. `warn` is told what is left out. */
export function pointsDxf(points, warn) {
  const placed = placedInOneGrid(points), page = codePageFor(points.flatMap(({ name, code }) => [...name, ...plainCode(code)]));
  if (placed.length < points.length) warn(t`points without coordinates are left out: ${points.length - placed.length}`);
  const entity = (kind, layer, x, y, z, ...more) => entityOf(page, kind, layer, [x, y, z], ...more);
  const entities = placed.flatMap((point) => {
    const [y, x, z] = coordinatesOf(point);
    const text = (layer, rise, words) => entity("TEXT", layer, x + TEXT_HEIGHT, y + rise * TEXT_HEIGHT, z ?? 0, 40, TEXT_HEIGHT, 1, words);
    return [...entity("POINT", layerOf(point), x, y, z ?? 0), ...text("NAMES", 0.3, cadText(point.name, page)), ...(z === null ? [] : text("HEIGHTS", -1.3, z.toFixed(3)))];
  });
  const header = [9, "$ACADVER", 1, "AC1009", 9, "$DWGCODEPAGE", 3, `ANSI_${page.number}`, 9, "$PDMODE", 70, 3, 9, "$PDSIZE", 40, TEXT_HEIGHT];
  const groups = [0, "SECTION", 2, "HEADER", ...header, 0, "ENDSEC", 0, "SECTION", 2, "ENTITIES", ...entities, ...polylinesOf(page, points, warn), 0, "ENDSEC", 0, "EOF"];
  const text = groups.map((part, at) => `${at % 2 ? part : String(part).padStart(3)}\n`).join("");
  return Uint8Array.from(text, (letter) => page.bytes.get(letter));
}
