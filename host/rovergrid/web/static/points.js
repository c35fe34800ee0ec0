// The list of stored points, changing them, and their downloads.

import { act, attempt } from "./actions.js";
import { changeCommand, editCommand, haveSerials } from "./commands.js";
import { coordinatesOf } from "./decoder.js";
import { $, element, fixed, onSubmit } from "./elements.js";
import { pointsCsv, pointsDxf } from "./exports.js";
import { say } from "./messages.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";
import { QUALITY_NAMES, RTK_FIXED, faultWords } from "./words.js";

const LISTED_POINTS = 300, READING_MS = 5000;
const BEING_READ = "the list of points is being read; try again in a moment";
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
  $("points").replaceChildren(...points.slice(-LISTED_POINTS).reverse().map(pointItem));
  if (points.length > LISTED_POINTS) $("points").append(element("li", `and ${points.length - LISTED_POINTS} earlier ones`));
  showChangeForm();
}

function showChangeForm() {
  $("change-form").hidden = !ticked.size;
  $("change").textContent = `Change ${ticked.size}`;
}

/** A row names a point only while the list is the rover's. */
const actOn = (points, commandOf) => act(() => (haveSerials(points) || hasAllPoints() ? commandOf() : refuse(BEING_READ)));

function pointItem(point) {
  const { name, code, note, hdop, satellites, edited } = point, flags = faultWords(point.status, point.flags);
  const poorQuality = Number(point.quality) !== RTK_FIXED && QUALITY_NAMES[point.quality];
  const rename = () => {
    const to = prompt(`New name for ${name}`, name);
    if (to) actOn([point], () => editCommand(point, to));
  };
  const remove = () => confirm(`Delete ${name}?`) && actOn([point], () => editCommand(point));
  const tick = ({ target }) => {
    if (target.checked) ticked.set(keyOf(point), point);
    else ticked.delete(keyOf(point));
    showChangeForm();
  };
  const facts = [`antenna ${fixed(Number(point.antenna_height_m))} m`, satellites && `${satellites} satellites`, hdop && `HDOP ${Number(hdop)}`];
  const details = [coordinatesOf(point).map(fixed).join(" "), facts.filter(Boolean).join(", "), note, edited && `edited: ${edited}`];
  return element("li", "", { className: "row" },
    element("input", "", { type: "checkbox", className: "narrow", ariaLabel: `Tick ${name}`, hidden: !listedJob, checked: ticked.has(keyOf(point)), onchange: tick }),
    element("span", [name, code, poorQuality, flags && `⚠ ${flags}`].filter(Boolean).join(" · "),
      { className: flags || poorQuality ? "bad" : "" }, ...details.filter(Boolean).map((text) => element("small", text))),
    element("button", "Rename", { className: "narrow", onclick: rename }),
    element("button", "Delete", { className: "narrow", onclick: remove }));
}

async function savePoints(suffix, write) {
  for (const startMs = performance.now(); !hasAllPoints();) {
    if (!rover.client.isConnected) refuse("the rover is not connected, and it has the points");
    if (performance.now() > startMs + READING_MS) refuse(BEING_READ);
    await new Promise((resume) => setTimeout(resume, 50));
  }
  const { points } = rover, href = URL.createObjectURL(new Blob([write(points)], { type: "application/octet-stream" }));
  element("a", "", { href, download: `points.${suffix}` }).click();
  const damaged = rover.client.points.texts.length - points.length, unplaced = points.filter((point) => !point.northing).length;
  if (damaged) say(`${damaged} damaged records are left out`, true);
  if (unplaced && suffix === "dxf") say(`${unplaced} points without coordinates are left out`, true);
}

export function wirePoints() {
  onSubmit("change-form", async () => {
    const points = [...ticked.values()];
    if (!(await actOn(points, () => changeCommand(listedJob, points, $("change-field").value, $("change-value").value)))) return;
    ticked.clear();
    for (const box of $("points").querySelectorAll("input")) box.checked = false;
    $("change-value").value = "";
    showChangeForm();
  });
  $("csv").onclick = () => attempt(() => savePoints("csv", pointsCsv));
  $("dxf").onclick = () => attempt(() => savePoints("dxf", pointsDxf));
}
