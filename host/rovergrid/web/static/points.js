// The list of stored points, changing them, and their downloads.

import { act, attempt } from "./actions.js";
import { changeCommand, editCommand, haveSerials } from "./commands.js";
import { coordinatesOf } from "./decoder.js";
import { $, element, fixed, onSubmit } from "./elements.js";
import { pointsCsv, pointsDxf, shortList } from "./exports.js";
import { language, localNumber, t } from "./language.js";
import { say } from "./messages.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";
import { isAntennaMeant } from "./settings.js";
import { QUALITY_NAMES, RTK_FIXED, codeWords, pointFaults, verdictWords } from "./words.js";

const LISTED_POINTS = 300, READING_MS = 5000;
const BEING_READ = t`the list of points is being read; try again in a moment`;
const ticked = new Map(); // by what stays the same when the list changes
let listedJob = "";

const keyOf = ({ serial, name, northing, easting }) => `${serial} ${name} ${northing} ${easting}`;
const hasAllPoints = () => rover.client.isCurrent && rover.client.points.isCurrent;

/** `job` is empty on a rover without jobs, where only a name can be changed. */
export function showPoints(points, job) {
  const still = points.filter((point) => job === listedJob && ticked.has(keyOf(point)));
  ticked.clear();
  for (const point of still) ticked.set(keyOf(point), point);
  listedJob = job;
  const names = new Map(points.map(({ serial, name }) => [serial, name]));
  $("points").replaceChildren(...points.slice(-LISTED_POINTS).reverse().map((point) => pointItem(point, names)));
  if (points.length > LISTED_POINTS) $("points").append(element("li", t`and ${points.length - LISTED_POINTS} earlier ones`));
  showActions();
}

function showActions() {
  $("downloads").hidden = ticked.size > 0;
  $("one-point").hidden = ticked.size !== 1;
  $("change-form").hidden = !ticked.size || !listedJob;
  $("change").textContent = t`Change ${ticked.size}`;
}

function untickAll() {
  ticked.clear();
  for (const box of $("points").querySelectorAll("input")) box.checked = false;
  showActions();
}

/** A row names a point only while the list is the rover's. */
async function actOnTicked(commandOf) {
  const points = [...ticked.values()];
  const isDone = await act(() => (haveSerials(points) || hasAllPoints() ? commandOf(points) : refuse(BEING_READ)));
  if (isDone) untickAll();
  return isDone;
}

function originWords(point, names) {
  const { hdop, satellites, hidden_method: method, hidden_parents: parents, hidden_taped_m: taped } = point;
  if (!method) return [t`antenna ${fixed(Number(point.antenna_height_m))} m`, satellites && t`${satellites} satellites`, hdop && `HDOP ${localNumber(Number(hdop))}`];
  const { across, acrossM } = rover.units, lengths = taped.split(" ").filter(Boolean).map((lengthM) => `${fixed(lengthM / acrossM)} ${across}`);
  return [t`hidden point, by ${codeWords(method)} from ${parents.split(" ").map((serial) => names.get(serial) ?? "?").join(", ")}`, ...lengths];
}

function pointItem(point, names) {
  const { name, code, note, edited } = point, faults = pointFaults(point);
  const poorQuality = Number(point.quality) !== RTK_FIXED && QUALITY_NAMES[point.quality];
  const tick = ({ target }) => {
    if (target.checked) ticked.set(keyOf(point), point);
    else ticked.delete(keyOf(point));
    showActions();
  };
  const details = [
    verdictWords(point), coordinatesOf(point).map((value) => fixed(value)).join(" "),
    originWords(point, names).filter(Boolean).join(", "), note, edited && t`edited: ${codeWords(edited)}`,
  ];
  return element("li", "", {}, element("label", "", { className: "row" },
    element("input", "", { type: "checkbox", className: "narrow", checked: ticked.has(keyOf(point)), onchange: tick }),
    element("span", [name, code, poorQuality, faults && `⚠ ${faults}`].filter(Boolean).join(" · "),
      { className: faults || poorQuality ? "bad" : "" }, ...details.filter(Boolean).map((text) => element("small", text)))));
}

/** `write` gets the points, and a function to warn with. */
async function savePoints(fileName, write) {
  for (const startMs = performance.now(); !hasAllPoints();) {
    if (!rover.client.isConnected) refuse(t`the rover is not connected`);
    if (performance.now() > startMs + READING_MS) refuse(BEING_READ);
    await new Promise((resume) => setTimeout(resume, 50));
  }
  const { points } = rover, damaged = rover.client.points.texts.length - points.length;
  const warnings = damaged ? [t`damaged records are left out: ${damaged}`] : [];
  const href = URL.createObjectURL(new Blob([write(points, (text) => warnings.push(text))], { type: "application/octet-stream" }));
  element("a", "", { href, download: fileName }).click();
  if (warnings.length) say(warnings.join("; "), true);
}

/** `onGo` gets the record of a point to go to. */
export function wirePoints(onGo) {
  const one = () => [...ticked.values()][0];
  onSubmit("change-form", async () => {
    const [kind, text] = [$("change-field").value, $("change-value").value];
    if (kind === "antenna" && !isAntennaMeant($("change-value"))) return;
    if (await actOnTicked((points) => changeCommand(listedJob, points, kind, text))) $("change-value").value = "";
  });
  $("go-to-point").onclick = () => {
    onGo(one());
    untickAll();
  };
  $("rename").onclick = () => {
    const to = prompt(t`New name for ${one().name}`, one().name);
    if (to) actOnTicked(([point]) => editCommand(point, to));
  };
  $("delete").onclick = () => confirm(t`Delete ${one().name}?`) && actOnTicked(([point]) => editCommand(point));
  const hasDecimalComma = language !== "en" || (0.5).toLocaleString(navigator.language).includes(",");
  $("list").onclick = () => attempt(() => savePoints("list.csv", (points) => shortList(points, hasDecimalComma)));
  $("csv").onclick = () => attempt(() => savePoints("points.csv", pointsCsv));
  $("dxf").onclick = () => attempt(() => savePoints("points.dxf", pointsDxf));
}
