// The Job panel: switching, beginning a job, its codes, its design and its base shift.

import { act, attempt } from "./actions.js";
import { shiftCommand, shortened, word } from "./commands.js";
import { coordinatesOf } from "./decoder.js";
import { encodeDesign } from "./design.js";
import { MOST_LIST_BYTES, checkDesignPlace, readDesignList } from "./designlist.js";
import { $, element, onSubmit, setText } from "./elements.js";
import { t, translated } from "./language.js";
import { say } from "./messages.js";
import { bytesOf, crc32 } from "./nmea.js";
import { Refusal, refuse } from "./refusal.js";
import { rover } from "./rover.js";

const DESIGN_PIECE_BYTES = 450; // with the longest job's name, that fits a command
let shownJobs = "";

/** What is being chosen or typed stays until the rover has something new. The results tell whether there is a shift. */
export function showJobs() {
  const { jobs, fix } = rover, told = jobs?.[0].shift, baseShift = (fix ? fix.isShifted : told) ? translated(told || "in force") : "";
  $("job-tab").hidden = !rover.client.state?.job;
  $("design-file").disabled = !(rover.table && jobs);
  $("unshift").disabled = $("base-shift").hidden = !baseShift;
  setText("base-shift", t`Base shift: ${baseShift}`);
  const listed = jobs && JSON.stringify([jobs.map(({ name }) => name), jobs[0].codes]);
  if (!jobs || listed === shownJobs) return;
  shownJobs = listed;
  $("jobs").replaceChildren(...jobs.map(({ name }) => element("option", name, { value: name })));
  $("job-codes").value = jobs[0].codes.join(", ");
}

/** The design's point of that name, if it has one. */
export function markNamed(name) {
  const targets = rover.requireTargets(), groups = [targets.designed];
  return targets.named(name, groups).some(({ corners }) => !corners) ? targets.point(name, rover.target?.number, groups) : null;
}

export const shiftOn = (name, limitM) => act(() => shiftCommand(name, markNamed(name), limitM));

function knownPlace() {
  const stored = rover.points.findLast((point) => point.northing && point.table_id === rover.client.status?.tableId);
  const [northing, easting] = stored ? coordinatesOf(stored) : [];
  return rover.fix?.northing != null ? rover.fix : stored && { northing, easting };
}

async function targetsIn(file) {
  try {
    if (file.size > MOST_LIST_BYTES) refuse(t`the page takes lists of up to ${MOST_LIST_BYTES / 1e6} MB`);
    const targets = readDesignList(new Uint8Array(await file.arrayBuffer()), rover.table?.unit ?? refuse(t`the design is being read; try again in a moment`));
    checkDesignPlace(targets, knownPlace() ?? refuse(t`the page checks a design against the rover's place; wait for a position`));
    return targets;
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${file.name}: ${error.message}`) : error;
  }
}

async function loadDesign(file) {
  if (rover.client.bridge?.hasOwnDesign) refuse(t`the monitor was started with a design of its own for this job`);
  const job = word("job", rover.client.state.job), targets = await targetsIn(file);
  if (rover.client.design.key && !confirm(t`Replace this job's design with ${file.name}?`)) return;
  const bytes = bytesOf(encodeDesign(targets)), command = `design ${job} ${crc32(bytes)}`;
  for (let at = 0; at < bytes.length; at += DESIGN_PIECE_BYTES) {
    if (at % (10 * DESIGN_PIECE_BYTES) === 0) say(t`Loading ${file.name}: ${Math.round((100 * at) / bytes.length)}%`);
    await rover.client.request(`${command} ${at} ${btoa(String.fromCharCode(...bytes.subarray(at, at + DESIGN_PIECE_BYTES)))}`);
  }
  await rover.client.request(command);
  say(t`${file.name}: ${targets.length} targets loaded into ${rover.client.state.job}`);
  const names = targets.map(({ name }) => shortened(name)), repeats = names.length - new Set(names).size;
  if (repeats) say(t`${repeats} of them have the name of another`, true);
}

export function wireJobs() {
  onSubmit("job-form", () => act(() => `job ${word("job", $("jobs").value)}`));
  onSubmit("new-job-form", async () => (await act(() => `job ${word("job", $("new-job").value)} new`)) && ($("new-job").value = ""));
  onSubmit("codes-form", () => act(() => {
    const codes = $("job-codes").value.split(",").filter((code) => code.trim());
    return `codes ${codes.map((code) => word("code", code)).join(" ") || "none"}`;
  }));
  onSubmit("shift-form", () => shiftOn($("shift-mark").value));
  $("unshift").onclick = () => confirm(t`Work without the base shift from now on?`) && act(() => "shift off");
  $("design-file").onchange = async ({ target }) => {
    if (target.files[0]) await attempt(() => loadDesign(target.files[0]));
    target.value = "";
  };
}
