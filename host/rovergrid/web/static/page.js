// Shows the monitor's state and sends it the user's actions.

import { drawBullseye } from "./bullseye.js";
import { $, element, fixed, onSubmit } from "./elements.js";
import { showJobs } from "./jobs.js";
import { clearMessages, showMessages } from "./messages.js";
import { Plan } from "./plan.js";
import { showPoints } from "./points.js";
import { Refusal, act, download, newId, request } from "./requests.js";
import { forgetChanges, showSettings } from "./settings.js";

const STALE_MS = 2500, GONE_MS = 10000, BULLSEYE_DISTANCE = 1;
const READING_MS = 700; // a finger on its way when another phone changes the target meant the old one
const plan = new Plan($("plan"), (index) => act("target", { index }).then(() => openPanel("stake")));
let state = null, trueAtMs = -Infinity, isRefused = false, panel = "measure";
let shown = {}; // the target on the button
let sent = null; // the last request to measure, with the texts that it took from the form
let usedCodes = [];
const loaded = {}; // the versions of the plan and of the points

function headline(fix, isLinked) {
  if (isRefused) return ["NO LINK: the monitor was restarted; scan its QR code again", ""];
  if (!isLinked) {
    const isGone = performance.now() - trueAtMs > GONE_MS;
    return [`NO LINK to the monitor${isGone ? "; if it was restarted, scan its QR code again" : ""}`, ""];
  }
  if (!state.isConnected) return ["NO POSITION: rover not connected", ""];
  if (!fix) return ["NO POSITION: receiver is silent", ""];
  const words = [fix.qualityName, fix.satellites && `${fix.satellites} satellites`, fix.faults].filter(Boolean);
  const isSound = fix.quality === 4 && !fix.faults && !fix.areCorrectionsOld;
  return [words.join(" · "), !fix.place ? "" : isSound ? "fixed" : "doubt"];
}

function show() {
  if (!state) return;
  const isLinked = performance.now() - trueAtMs < STALE_MS;
  const fix = isLinked ? state.fix : null, way = fix ? state.target?.way : null;
  [$("quality").textContent, $("quality").className] = headline(fix, isLinked);
  document.body.classList.toggle("stale", !fix?.place);
  ["northing", "easting", "height"].forEach((axis, at) => {
    $(axis).textContent = fixed(fix?.[axis]);
    $(`sigma-${at}`).textContent = fix?.place && fix.sigmasM[at] != null ? `±${fixed(fix.sigmasM[at])}` : "";
  });
  $("antenna").textContent = `Antenna ${fixed(state.antennaM)} m`;
  $("grid").textContent = ["", state.job, fix?.unit, fix?.heightKind && `${fix.heightKind} H`, state.system].filter((word) => word != null).join(" · ");
  $("corrections").textContent = `Corrections: ${(isLinked && state.corrections) || "none"}`;
  $("corrections").className = fix?.areCorrectionsOld ? "bad" : "";
  $("progress").hidden = !state.measuring;
  $("measuring").textContent = state.measuring?.text;
  $("loss").hidden = !state.loss;
  $("loss-text").textContent = state.loss?.text;
  $("accept").hidden = !state.loss?.asks;
  $("seen").textContent = state.loss?.asks ? "No" : "OK";
  $("measure").disabled = $("check").disabled = !isLinked || !state.isConnected || Boolean(state.measuring);
  if (shown.index !== state.target?.index) shown = { index: state.target?.index, sinceMs: performance.now() };
  $("stake").disabled = !way || Boolean(state.measuring) || performance.now() - shown.sinceMs < READING_MS;
  showWay(way);
  showNamesakes();
  plan.show({ ...state, fix }, panel === "stake");
}

function showWay(way) {
  const name = state.target?.name;
  $("stake").textContent = name ? `Store ${name} as staked` : "No design to stake out";
  const moves = way ? [...way.steps, ...way.moves] : [];
  $("way").replaceChildren(...moves.map(([word, length]) => element("p", word, { id: `way-${word}` }, element("b", fixed(length)))));
  $("bullseye").hidden = !(panel === "stake" && way && Math.hypot(way.north, way.east) < BULLSEYE_DISTANCE);
  if (!$("bullseye").hidden) drawBullseye($("bullseye"), way, state.walkingDeg);
}

function showNamesakes() {
  const namesakes = state.target?.namesakes ?? [], row = $("namesakes");
  if (row.children.length !== namesakes.length) row.replaceChildren(...namesakes.map(() => element("button", "", { type: "button" })));
  namesakes.forEach(([index, distance], at) => Object.assign(row.children[at], {
    textContent: `No. ${index + 1}: ${distance?.toFixed(1) ?? "—"} away`,
    ariaPressed: String(index === state.target.index),
    onclick: () => act("target", { index }),
  }));
}

function takePoints(points) {
  plan.setMeasured(points);
  showPoints(points, state.job);
  usedCodes = points.map((point) => point.code);
  showCodes();
}

function showCodes() {
  const codes = [...new Set([...(state.jobs?.codes ?? []), ...usedCodes])].filter(Boolean);
  $("codes").replaceChildren(...codes.map((code) => element("option", code)));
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

/** Fetch `path` beside the stream of states, if its version has changed. */
function refresh(path, version, take) {
  if (loaded[path] === version) return;
  loaded[path] = version;
  request(path, { signal: null }).then((response) => response.json())
    .then((body) => loaded[path] === version && take(body), () => delete loaded[path]);
}

async function listen() {
  for (;;) {
    try {
      const askedMs = performance.now();
      const before = state;
      state = await (await request(`state?after=${state?.number}`)).json();
      trueAtMs = askedMs - 1000 * state.ageS; // however long the answer was on its way
      isRefused = false;
      if (performance.now() - trueAtMs < STALE_MS) showMessages(state.messages);
      if (before && before.tableId !== state.tableId) plan.forgetPlace();
      if (String(before?.jobs?.codes) !== String(state.jobs?.codes)) showCodes();
      showSettings(state.settings);
      showJobs(state);
      if (sent && state.storedRequest === sent.id) emptyForm();
      refresh("plan", state.planVersion, (design) => plan.setDesign(design));
      refresh("points", state.pointsVersion, takePoints);
      show();
    } catch (error) {
      isRefused = error instanceof Refusal && error.status === 403;
      await new Promise((resume) => setTimeout(resume, 500));
    }
  }
}

/** `fields` of the form go with the request, and are kept until the rover has stored its point. */
async function measure(action, fields, given = {}) {
  const texts = Object.fromEntries(fields.map((field) => [field, $(field).value]));
  sent = { id: newId(), texts };
  await act(action, { ...texts, ...given, id: sent.id });
}

function emptyForm() {
  for (const [field, text] of Object.entries(sent.texts)) if ($(field).value === text) $(field).value = "";
  sent = null;
}

onSubmit("measure-panel", () => measure("measure", ["name", "note"], { code: $("code").value }));
onSubmit("stake-panel", async () => (await act("target", { name: $("target").value })) && ($("target").value = ""));
onSubmit("antenna-form", () => act("antenna", { value: $("antenna-height").value }));
onSubmit("average-form", () => act("setting", { name: "average", value: `${$("epochs").value} ${$("gate").value}` }));
onSubmit("tolerance-form", () => act("setting", { name: "tolerance", value: `${$("tolerance").value} ${$("limit").value}` }));
const clicks = {
  check: () => measure("check", ["name"]),
  stake: () => measure("stake", ["note"], { code: $("code").value, target: state.target.name, index: state.target.index }),
  cancel: () => act("cancel", { serial: state.measuring?.serial }),
  seen: () => act("seen", { serial: state.loss?.serial }),
  accept: () => act("shift", { serial: state.loss?.serial }),
  next: () => act("target", { index: (state.target?.index ?? 0) + 1 }),
  closest: () => act("target"),
  csv: () => download("csv"),
  dxf: () => download("dxf"),
  "zoom-in": () => plan.zoom(2),
  "zoom-out": () => plan.zoom(0.5),
  follow: () => plan.follow(),
  fit: () => plan.showAll(),
};
for (const [id, onclick] of Object.entries(clicks)) $(id).onclick = onclick;
for (const tab of document.querySelectorAll("nav button")) tab.onclick = () => openPanel(tab.dataset.panel);
document.onvisibilitychange = () => {
  clearMessages();
  show();
};
setInterval(show, 250);
listen();
