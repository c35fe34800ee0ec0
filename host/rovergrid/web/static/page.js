// Shows the rover, and opens the panels.

import { keepAwake } from "./awake.js";
import { showCoding, wireCoding } from "./coding.js";
import { $, setText } from "./elements.js";
import { showJobs, wireJobs } from "./jobs.js";
import { t, translateMarkup } from "./language.js";
import { emptyFormOnceStored, showAttempts, wireMeasuring } from "./measuring.js";
import { clearMessages, repeatLastBad } from "./messages.js";
import { wireNearness } from "./nearness.js";
import { Plan } from "./plan.js";
import { showPoints, wirePoints } from "./points.js";
import { showPosition } from "./position.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";
import { gridPlaceOf, stakingScene, stillScene, tapeScene } from "./scene.js";
import { forgetChanges, showSettings, wireSettings } from "./settings.js";
import { forgetPassedOver, goTo, showStaking, wireStaking } from "./staking.js";
import { isHiding, showTape, tapTape, wireTape } from "./tape.js";
import { showTrack, wireTrack } from "./track.js";
import { showWifi, wireWifi } from "./wifi.js";

const PANELS_WITH_PLAN = ["measure", "stake", "tape"], LEAST_PAUSE_MS = 90;
const plan = new Plan($("plan"), $("zoom"), takeTap);
let panel = "measure", dueShow = null, shownMs = 0;
const drawn = new Map(); // what each slow part was last made of

function onceFor(part, ingredients, make) {
  if (drawn.get(part)?.every((each, at) => each === ingredients[at])) return;
  drawn.set(part, ingredients);
  make();
}

function showCopies() {
  const { client, targets, measured, table, points, axes, units } = rover, tableId = client.status?.tableId;
  if (tableId) onceFor("view", [tableId], () => plan.forgetPlace());
  onceFor("plan", [targets, measured, table, String(client.bridge?.background), axes.east, axes.north], () => plan.setStill(stillScene()));
  onceFor("list", [points, units.plan], () => showPoints(points, client.state?.job ?? ""));
  setText("check-tolerance", t`Check or stake, ${units.plan}`);
}

function show() {
  shownMs = performance.now();
  showPosition();
  const isMeasuring = showAttempts(), staking = showStaking(panel === "stake", isMeasuring);
  $("coding").hidden = panel !== "measure" && !(panel === "tape" && isHiding());
  showCoding();
  showJobs();
  showTrack();
  showCopies();
  plan.show(panel === "tape" ? tapeScene(showTape($("measure").disabled)) : stakingScene(staking, panel === "stake"));
}

/** Once the lines that have come together are taken. */
function showSoon() {
  dueShow ??= setTimeout(() => {
    dueShow = null;
    show();
  }, shownMs + LEAST_PAUSE_MS - performance.now());
}

function takeEvent(event) {
  if (event.kind === "wifi" && !rover.client.bridge) showWifi(event);
  if (event.kind === "point") forgetPassedOver();
  if (event.kind === "state") {
    showSettings(event);
    emptyFormOnceStored(event);
  }
  if (event.kind !== "piece") showSoon();
}

async function stake(targetOf) {
  if (await goTo(targetOf)) openPanel("stake");
}

/** `targets` are those under the finger, the nearest first. A hidden point's parents are measured ones. */
function takeTap(targets, place) {
  if (panel === "tape") tapTape({ target: targets.find(({ record }) => record || !isHiding()), place: gridPlaceOf(place) });
  else if (targets.length) stake(() => targets.find(({ record }) => !record?.design_name) ?? targets[0]);
  show();
}

function openPanel(name) {
  panel = name;
  forgetChanges();
  clearMessages();
  document.body.classList.toggle("planless", !PANELS_WITH_PLAN.includes(name));
  document.body.dataset.open = name;
  for (const tab of document.querySelectorAll("[data-panel]")) {
    tab.ariaPressed = tab.dataset.panel === name;
    $(`${tab.dataset.panel}-panel`).hidden = tab.dataset.panel !== name;
  }
  show();
}

translateMarkup();
const planClicks = { "zoom-in": () => plan.zoom(2), "zoom-out": () => plan.zoom(0.5), follow: () => plan.follow(), fit: () => plan.showAll() };
for (const [id, onclick] of Object.entries(planClicks)) $(id).onclick = onclick;
for (const tab of document.querySelectorAll("[data-panel]")) tab.onclick = () => openPanel(tab.dataset.panel);
for (const wire of [wireCoding, wireJobs, wireMeasuring, wireNearness, wireSettings, wireStaking, wireTape, wireTrack, wireWifi, keepAwake, repeatLastBad]) wire();
wirePoints((record) => stake(({ measured }) => measured.find((each) => each.record?.number === record.number) ?? refuse(t`that point is not in this table's grid`)));
for (const kind of ["input", "change", "click"]) document.addEventListener(kind, show);
document.onvisibilitychange = () => {
  clearMessages();
  show();
};
rover.onChange = takeEvent;
setInterval(showSoon, 250);
