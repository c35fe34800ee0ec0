// Shows the monitor's state and sends it the user's actions. Names and codes go in only as textContent.

import { drawBullseye } from "./bullseye.js";
import { Plan } from "./plan.js";

const STALE_MS = 2500, MESSAGE_MS = 8000, BULLSEYE_DISTANCE = 1, LISTED_POINTS = 300;
const $ = (id) => document.getElementById(id);
const plan = new Plan($("plan"), (index) => act("target", { index }).then(() => openPanel("stake")));
let state = null, trueAtMs = -Infinity, panel = "measure", lastMessage = 0;
const loaded = {}; // the versions of the plan and of the points

function element(tag, text, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text }, properties);
  made.append(...children);
  return made;
}

const fixed = (value) => (value == null ? "—" : value.toFixed(3));

function say(text, isBad) {
  const item = element("li", text, { className: isBad ? "bad" : "", onclick: () => item.remove() });
  $("messages").replaceChildren(...[...$("messages").children].slice(-1), item);
  setTimeout(() => item.remove(), isBad ? 2 * MESSAGE_MS : MESSAGE_MS / 2);
}

async function request(path, options = {}) {
  const response = await fetch(path, { signal: AbortSignal.timeout(4000), ...options });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function act(action, given = {}) {
  try {
    await request(`do/${action}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(given) });
    return true;
  } catch (error) {
    say(error.name === "Error" ? error.message : "No answer from the monitor", true);
    return false;
  }
}

async function download(suffix) {
  try {
    const href = URL.createObjectURL(await (await request(`points.${suffix}`, { signal: null })).blob());
    element("a", "", { href, download: `points.${suffix}` }).click();
  } catch (error) {
    say(error.message, true);
  }
}

function headline(fix, isLinked) {
  if (!isLinked) return ["NO LINK to the monitor", ""];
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
  $("grid").textContent = ["", fix?.unit, fix?.heightKind && `${fix.heightKind} H`, state.system].filter((word) => word != null).join(" · ");
  $("corrections").textContent = `Corrections: ${(isLinked && state.corrections) || "none"}`;
  $("corrections").className = fix?.areCorrectionsOld ? "bad" : "";
  $("progress").hidden = !state.measuring;
  $("measuring").textContent = state.measuring;
  $("measure").disabled = $("check").disabled = !isLinked || !state.isConnected || Boolean(state.measuring);
  $("stake").disabled = !way || Boolean(state.measuring);
  showWay(way);
  plan.show({ ...state, fix }, panel === "stake");
}

function showWay(way) {
  const name = state.target?.name;
  $("stake").textContent = name ? `Store ${name} as staked` : "No design: start with --design";
  const moves = way ? [...way.steps, ...way.moves] : [];
  $("way").replaceChildren(...moves.map(([word, length]) => element("p", word, { id: `way-${word}` }, element("b", fixed(length)))));
  $("bullseye").hidden = !(panel === "stake" && way && Math.hypot(way.north, way.east) < BULLSEYE_DISTANCE);
  if (!$("bullseye").hidden) drawBullseye($("bullseye"), way, state.walkingDeg);
}

function showPoints(points) {
  plan.setMeasured(points);
  $("codes").replaceChildren(...[...new Set(points.map((point) => point.code))].filter(Boolean).map((code) => element("option", code)));
  $("points").replaceChildren(...points.slice(-LISTED_POINTS).reverse().map(pointItem));
  if (points.length > LISTED_POINTS) $("points").append(element("li", `and ${points.length - LISTED_POINTS} earlier ones`));
}

function pointItem({ number, name, code, note, flags, coordinates }) {
  const rename = () => {
    const to = prompt(`New name for ${name}`, name);
    if (to) act("rename", { number, name, to });
  };
  const remove = () => confirm(`Delete ${name}?`) && act("delete", { number, name });
  const details = [coordinates.map(fixed).join(" "), note].filter(Boolean).map((text) => element("small", text));
  return element("li", "", { className: "row" },
    element("span", [name, code, flags && `⚠ ${flags}`].filter(Boolean).join(" · "), { className: flags ? "bad" : "" }, ...details),
    element("button", "Rename", { className: "narrow", onclick: rename }),
    element("button", "Delete", { className: "narrow", onclick: remove }));
}

function openPanel(name) {
  panel = name;
  $("messages").replaceChildren();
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
      state = await (await request(`state?after=${state?.number}`)).json();
      trueAtMs = askedMs - 1000 * state.ageS; // however long the answer was on its way
      for (const message of state.messages.filter(({ number }) => number > lastMessage)) say(message.text, message.is_bad);
      lastMessage = state.messages.at(-1)?.number ?? 0;
      refresh("plan", state.planVersion, (design) => plan.setDesign(design));
      refresh("points", state.pointsVersion, showPoints);
      show();
    } catch {
      await new Promise((resume) => setTimeout(resume, 500));
    }
  }
}

function onSubmit(id, send) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    document.activeElement.blur();
    send();
  };
}

async function measure(staked) {
  const name = staked ? "" : $("name").value;
  if (await act("measure", { name, code: $("code").value, note: $("note").value, staked })) $("name").value = $("note").value = "";
}

onSubmit("measure-panel", () => measure(false));
onSubmit("stake-panel", async () => (await act("target", { name: $("target").value })) && ($("target").value = ""));
onSubmit("antenna-form", () => act("antenna", { value: $("antenna-height").value }));
onSubmit("average-form", () => act("setting", { name: "average", value: `${$("epochs").value} ${$("gate").value}` }));
onSubmit("tolerance-form", () => act("setting", { name: "tolerance", value: `${$("tolerance").value} ${$("limit").value}` }));
const clicks = {
  check: async () => (await act("check", { name: $("name").value })) && ($("name").value = ""),
  stake: () => measure(true),
  cancel: () => act("cancel"),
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
document.onvisibilitychange = show;
setInterval(show, 250);
listen();
