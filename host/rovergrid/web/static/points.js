// The list of stored points, and changing them.

import { $, element, fixed, onSubmit } from "./elements.js";
import { act } from "./requests.js";

const LISTED_POINTS = 300;
const ticked = new Map(); // by what stays the same when the list changes
let job = null;

const keyOf = ({ serial, name, coordinates }) => `${serial} ${name} ${coordinates.slice(0, 2)}`;

/** `ofJob` is null on a rover without jobs, where only a name can be changed. */
export function showPoints(points, ofJob) {
  const still = points.filter((point) => ofJob === job && ticked.has(keyOf(point)));
  ticked.clear();
  for (const point of still) ticked.set(keyOf(point), point);
  job = ofJob;
  $("points").replaceChildren(...points.slice(-LISTED_POINTS).reverse().map(pointItem));
  if (points.length > LISTED_POINTS) $("points").append(element("li", `and ${points.length - LISTED_POINTS} earlier ones`));
  showForm();
}

function showForm() {
  $("change-form").hidden = !ticked.size;
  $("change").textContent = `Change ${ticked.size}`;
}

function pointItem(point) {
  const { number, serial, name, code, note, flags, poorQuality, hdop, satellites, coordinates, antennaM, edited } = point;
  const rename = () => {
    const to = prompt(`New name for ${name}`, name);
    if (to) act("rename", { number, serial, name, to });
  };
  const remove = () => confirm(`Delete ${name}?`) && act("delete", { number, serial, name });
  const tick = ({ target }) => {
    if (target.checked) ticked.set(keyOf(point), point);
    else ticked.delete(keyOf(point));
    showForm();
  };
  const facts = [`antenna ${fixed(antennaM)} m`, satellites && `${satellites} satellites`, hdop && `HDOP ${hdop}`];
  const details = [coordinates.map(fixed).join(" "), facts.filter(Boolean).join(", "), note, edited && `edited: ${edited}`];
  return element("li", "", { className: "row" },
    element("input", "", { type: "checkbox", className: "narrow", ariaLabel: `Tick ${name}`, hidden: !job, checked: ticked.has(keyOf(point)), onchange: tick }),
    element("span", [name, code, poorQuality, flags && `⚠ ${flags}`].filter(Boolean).join(" · "),
      { className: flags || poorQuality ? "bad" : "" }, ...details.filter(Boolean).map((text) => element("small", text))),
    element("button", "Rename", { className: "narrow", onclick: rename }),
    element("button", "Delete", { className: "narrow", onclick: remove }));
}

onSubmit("change-form", async () => {
  const points = [...ticked.values()].map(({ number, serial }) => ({ number, serial }));
  if (!(await act("change", { job, points, [$("change-field").value]: $("change-value").value }))) return;
  ticked.clear();
  for (const box of $("points").querySelectorAll("input")) box.checked = false;
  $("change-value").value = "";
  showForm();
});
