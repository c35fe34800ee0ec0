// The stored points as the CSV and the DXF that the host writes of them.

import { POINT_COLUMNS } from "./declared.js";
import { coordinatesOf } from "./decoder.js";
import { refuse } from "./refusal.js";

const FORMULA = /^('*\s*[=+\-@]|'*[\t\r])/, NUMERAL = /^'*\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*$/;
const CODE_PAGES = [1252, 1251, 1253, 1250], TEXT_HEIGHT = 0.5;
// By GGA quality. RTK fixed has none.
const LAYER_SUFFIXES = ["_NO_FIX", "_AUTONOMOUS", "_DGPS", "_PPS", "", "_FLOAT", "_ESTIMATED", "_MANUAL", "_SIMULATED", "_SBAS"];

/** Behind an apostrophe if a spreadsheet would run it as a formula. */
function cellOf(text) {
  const cell = FORMULA.test(text) && !NUMERAL.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

export const pointsCsv = (points) =>
  [POINT_COLUMNS, ...points.map((point) => POINT_COLUMNS.map((column) => cellOf(point[column])))].map((row) => `${row.join()}\n`).join("");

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
function layerOf({ code, quality, flags, status, height }) {
  const name = [...code.normalize("NFKC").toUpperCase().replace(/[^\p{L}\p{N}_-]/gu, "_")].slice(0, 20).join("").replace(/^(NAMES|HEIGHTS)$/, "$1_");
  const marks = [flags && "_FLAGGED", status === "outside-control" && "_OUTSIDE_CONTROL", !height && "_NO_HEIGHT"];
  return [name || "POINTS", LAYER_SUFFIXES[quality], ...marks].filter(Boolean).join("");
}

/** DXF R12, as bytes. A point without coordinates is left out. */
export function pointsDxf(points) {
  const placed = points.filter((point) => point.northing), distinct = (column) => new Set(placed.map((point) => point[column]));
  if (distinct("table_id").size !== 1) refuse("a drawing needs points, all in one table; if they are of one site, flash with --job and --adopt");
  if (distinct("zone").size > 1) refuse(`the points lie in zones ${[...distinct("zone")].join(" and ")}, and a drawing has one grid`);
  const page = codePageFor(points.flatMap(({ name, code }) => [...name, ...code]));
  const entity = (kind, layer, x, y, z, ...more) => [0, kind, 8, cadText(layer, page), 10, x.toFixed(4), 20, y.toFixed(4), 30, z.toFixed(4), ...more];
  const entities = placed.flatMap((point) => {
    const [y, x, z] = coordinatesOf(point);
    const text = (layer, rise, words) => entity("TEXT", layer, x + TEXT_HEIGHT, y + rise * TEXT_HEIGHT, z ?? 0, 40, TEXT_HEIGHT, 1, words);
    return [...entity("POINT", layerOf(point), x, y, z ?? 0), ...text("NAMES", 0.3, cadText(point.name, page)), ...(z === null ? [] : text("HEIGHTS", -1.3, z.toFixed(3)))];
  });
  const header = [9, "$ACADVER", 1, "AC1009", 9, "$DWGCODEPAGE", 3, `ANSI_${page.number}`, 9, "$PDMODE", 70, 3, 9, "$PDSIZE", 40, TEXT_HEIGHT];
  const groups = [0, "SECTION", 2, "HEADER", ...header, 0, "ENDSEC", 0, "SECTION", 2, "ENTITIES", ...entities, 0, "ENDSEC", 0, "EOF"];
  const text = groups.map((part, at) => `${at % 2 ? part : String(part).padStart(3)}\n`).join("");
  return Uint8Array.from(text, (letter) => page.bytes.get(letter));
}
