// Shows the rover, and sends it the user's actions.

import { act } from "./actions.js";
import { keepAwake } from "./awake.js";
import { newId } from "./client.js";
import { checkCommand, pointCommand } from "./commands.js";
import { flattened } from "./course.js";
import { coordinatesOf } from "./decoder.js";
import { $, element, fixed, onSubmit } from "./elements.js";
import { markNamed, shiftOn, showJobs, wireJobs } from "./jobs.js";
import { addressOf } from "./link.js";
import { clearMessages, repeatLastBad } from "./messages.js";
import { Plan } from "./plan.js";
import { showPoints, wirePoints } from "./points.js";
import { rover } from "./rover.js";
import { forgetChanges, showSettings, wireSettings } from "./settings.js";
import { goTo, showStaking, stakeCommand, wireStaking } from "./staking.js";
import { showWifi, wireWifi } from "./wifi.js";
import { QUALITY_NAMES, RTK_FIXED, ago, failureWords, faultWords, progressWords, tooFar } from "./words.js";

const GONE_MS = 10000, OLD_CORRECTIONS_S = 10, DRAWN_SAGITTA = 0.005;
const { client } = rover;
const plan = new Plan($("plan"), (index) => goTo(() => index).then(() => openPanel("stake")));
let panel = "measure", linkedMs = performance.now(), isShowDue = false;
let sent = null; // the last request to measure, with the texts that it took from the form
const drawn = new Map(); // what each slow part was last made of

function linkWords() {
  const { link, bridge } = client, isGone = performance.now() - linkedMs > GONE_MS;
  if (link.isRefused) return bridge ? ": the monitor was restarted; scan its QR code again" : ": the rover has a new token";
  if (bridge) return ` to the monitor${isGone ? "; if it was restarted, scan its QR code again" : ""}`;
  if (link.isCrowded) return ": other phones have the rover; close the page on one";
  return ` to the rover${isGone ? `; look at the hotspot, or join its own network ${client.wifi?.name ?? ""}` : ""}`;
}

function headline(fix) {
  if (!rover.isLinked) return [client.state || performance.now() - linkedMs > GONE_MS / 3 ? `NO LINK${linkWords()}` : "Connecting", ""];
  linkedMs = performance.now();
  if (!client.isConnected) return ["NO POSITION: rover not connected", ""];
  if (!fix) return [client.status ? "NO POSITION: receiver is silent" : "Connecting", ""];
  const faults = faultWords(fix.status, fix.warnings);
  const words = [QUALITY_NAMES[fix.quality], fix.satellites && `${fix.satellites} satellites`, faults].filter(Boolean);
  const isSound = fix.quality === RTK_FIXED && !faults && !(fix.ageS > OLD_CORRECTIONS_S);
  return [words.join(" · "), fix.northing === null ? "" : isSound ? "fixed" : "doubt"];
}

function showPosition(fix) {
  const isPlaced = fix?.northing != null, { bridge, wifi } = rover.isLinked ? client : {}, { sigmasM } = rover;
  [$("quality").textContent, $("quality").className] = headline(fix);
  document.body.classList.toggle("stale", !isPlaced);
  ["northing", "easting", "height"].forEach((axis, at) => {
    $(axis).textContent = fixed(fix?.[axis]);
    $(`sigma-${at}`).textContent = isPlaced && sigmasM[at] != null ? `±${fixed(sigmasM[at])}` : "";
  });
  $("antenna").textContent = `Antenna ${fixed((fix ?? client.status)?.antennaM)} m`;
  const grid = [client.state?.job, fix?.unit, fix?.heightKind && `${fix.heightKind} H`, rover.table?.system];
  $("grid").textContent = ["", ...grid.filter(Boolean)].join(" · ");
  const source = bridge?.caster || (wifi?.corrections && `caster ${wifi.corrections}`);
  const corrections = [fix?.ageS != null && `${fix.ageS.toFixed(1)} s old`, fix?.base != null && `base ${fix.base}`, source];
  $("corrections").textContent = `Corrections: ${corrections.filter(Boolean).join(", ") || "none"}`;
  $("corrections").className = fix?.ageS > OLD_CORRECTIONS_S ? "bad" : "";
  $("faults").textContent = [wifi?.fault, ...rover.warnings].filter(Boolean).join(" · ");
}

/** Returns whether a point is being measured. */
function showAttempts() {
  const { state } = client, unseen = state?.unseen, asks = Boolean(unseen && tooFar(unseen));
  const isStarting = sent?.isOpen || (sent && !client.isCurrent && client.isConnected && state?.last?.request !== sent.id);
  const measuring = client.isConnected && state?.current ? progressWords(state) : isStarting ? "starting" : "";
  [$("progress").hidden, $("measuring").textContent] = [!measuring, measuring];
  $("loss").hidden = !unseen;
  if (unseen) $("loss-text").textContent = failureWords(unseen) + (unseen.ageS === null ? "" : ago(unseen.ageS + (Date.now() - client.stateMs) / 1000));
  [$("accept").hidden, $("seen").textContent] = [!asks, asks ? "No" : "OK"];
  $("measure").disabled = !rover.isLinked || !client.isConnected || !state || Boolean(measuring);
  $("check").disabled = $("measure").disabled || Boolean(client.design.key && !client.design.isCurrent);
  return Boolean(measuring);
}

function onceFor(part, ingredients, make) {
  if (drawn.get(part)?.every((each, at) => each === ingredients[at])) return;
  drawn.set(part, ingredients);
  make();
}

function showCopies() {
  const { design, table, points, jobs, axes } = rover, tableId = client.status?.tableId, background = client.bridge?.background;
  const placeOf = (point) => rover.placeOf(point, axes), signs = [axes.east, axes.north], targets = design?.targets ?? [];
  if (tableId) onceFor("view", [tableId], () => plan.forgetPlace());
  onceFor("design", [design, targets.length, table, String(background), ...signs], () => plan.setDesign({
    points: targets.filter(({ corners }) => !corners).map((point) => [point.name, placeOf(point)]),
    lines: targets.filter(({ corners }) => corners).map((line) => [line.name, flattened(line, DRAWN_SAGITTA).map(placeOf)]),
    outline: table?.outline.map(placeOf) ?? [], background, backgroundUrl: addressOf("background.png"), signs,
  }));
  onceFor("list", [points], () => showPoints(points, client.state?.job ?? ""));
  onceFor("measured", [points, tableId, ...signs], () => plan.setMeasured(points.filter((point) => point.table_id === tableId).map((point) => {
    const [northing, easting] = coordinatesOf(point);
    return { name: point.name, flags: faultWords(point.status, point.flags), place: placeOf({ northing, easting }) };
  })));
  onceFor("codes", [points, jobs], () => {
    const codes = new Set([...(jobs?.[0].codes ?? []), ...points.map((point) => point.code)].filter(Boolean));
    $("codes").replaceChildren(...[...codes].map((code) => element("option", code)));
  });
}

function show() {
  const { fix } = rover;
  showPosition(fix);
  const way = showStaking(panel === "stake", showAttempts());
  showJobs();
  showCopies();
  plan.show({ fix: fix && rover.table && { unit: fix.unit, place: rover.placeOf(fix) }, way }, panel === "stake");
}

function takeEvent(event) {
  if (event.kind === "wifi" && !client.bridge) showWifi(event);
  if (event.kind === "state") showSettings(event);
  if (event.kind === "state" && sent && event.last?.request === sent.id && event.last.outcome === "stored") emptyForm();
  if (isShowDue || event.kind === "piece") return;
  isShowDue = true;
  requestAnimationFrame(() => {
    isShowDue = false;
    show();
  });
}

function openPanel(name) {
  panel = name;
  forgetChanges();
  clearMessages();
  for (const tab of document.querySelectorAll("nav button")) {
    tab.setAttribute("aria-pressed", tab.dataset.panel === name);
    $(`${tab.dataset.panel}-panel`).hidden = tab.dataset.panel !== name;
  }
  show();
}

/** `fields` of the form go into the command, and are kept until the rover has stored its point. */
async function measure(fields, commandOf) {
  const texts = Object.fromEntries(fields.map((field) => [field, $(field).value]));
  const request = (sent = { id: newId(), texts, isOpen: true });
  const asking = act(() => commandOf({ ...texts, code: $("code").value }), request.id);
  show();
  if (!(await asking) && sent === request) sent = null;
  request.isOpen = false;
}

function emptyForm() {
  for (const [field, text] of Object.entries(sent.texts)) if ($(field).value === text) $(field).value = "";
  sent = null;
}

const dismiss = (attempt) => act(() => `seen ${attempt.serial}`);

onSubmit("measure-panel", () => measure(["name", "note"], pointCommand));
const clicks = {
  check: () => measure(["name"], ({ name }) => checkCommand(name, markNamed(name))),
  stake: () => measure(["note"], stakeCommand),
  cancel: () => act(() => `cancel ${client.state.current?.serial || ""}`.trim()),
  seen: () => dismiss(client.state.unseen),
  accept: async ({ unseen } = client.state) => (await shiftOn(...tooFar(unseen))) && dismiss(unseen),
  "zoom-in": () => plan.zoom(2),
  "zoom-out": () => plan.zoom(0.5),
  follow: () => plan.follow(),
  fit: () => plan.showAll(),
};
for (const [id, onclick] of Object.entries(clicks)) $(id).onclick = () => onclick();
for (const tab of document.querySelectorAll("nav button")) tab.onclick = () => openPanel(tab.dataset.panel);
for (const wire of [wireJobs, wirePoints, wireSettings, wireStaking, wireWifi, keepAwake, repeatLastBad]) wire();
document.onvisibilitychange = () => {
  clearMessages();
  show();
};
rover.onChange = takeEvent;
setInterval(show, 250);
