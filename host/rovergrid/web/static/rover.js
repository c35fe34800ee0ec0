// What the page knows of the rover, worked out from the client's lines and copies.

import { advise } from "./advice.js";
import { Client } from "./client.js";
import { shortened } from "./commands.js";
import { fileOf } from "./copies.js";
import { Topic, UNIT_LENGTHS_M } from "./declared.js";
import { pointOf } from "./decoder.js";
import { decodeDesign } from "./design.js";
import { Walk, controlCorners } from "./geometry.js";
import { t, translated } from "./language.js";
import { say } from "./messages.js";
import { crc32, escaped, unescaped } from "./nmea.js";
import { refuse } from "./refusal.js";
import { Targets, surveyOf } from "./targets.js";
import { pointFaults, storedWords } from "./words.js";

const STALE_MS = 3000, WARNING_MS = 7000, LONGEST_SYSTEM = 48, NO_DESIGN = [];

/** A function that works its value out again only when an argument has changed. */
function remembered(work) {
  let lastKeys = null, value;
  return (...keys) => {
    if (!lastKeys?.every((key, at) => key === keys[at])) [value, lastKeys] = [work(...keys), keys];
    return value;
  };
}

class Rover {
  walk = new Walk();
  /** Called after each event. */
  onChange = () => {};
  client = new Client((event) => this.#take(event));
  #fix = null; #sigmas = null; #age = null; #warnings = new Map(); #choice = null; #tableId = null; #lastRemark = 0;

  get isLinked() { return performance.now() - this.client.link.trueAtMs < STALE_MS; }

  /** The latest result, unless it is too old to walk by. */
  get fix() { return this.#fresh(this.#fix); }
  get sigmasM() { return this.#fresh(this.#sigmas)?.sigmasM ?? []; }

  /** The faults that the rover keeps repeating. The state has that of a point. */
  get warnings() {
    return [...this.#warnings].filter(([text, atMs]) => performance.now() - atMs < WARNING_MS && !text.includes(" not stored: ")).map(([text]) => text);
  }

  /** What the table says of itself, or null until that has come. */
  get table() { return this.client.recipe.isCurrent ? this.#table(this.client.recipe.version) : null; }

  get axes() {
    const [north, east] = this.client.bridge?.axes ?? this.table?.axes ?? [1, 1];
    return { north, east };
  }

  /** Their records, the present one first. Null until those of the present job's time have come. */
  get jobs() {
    const jobs = this.#jobs(this.client.jobs.version);
    return jobs[0] && jobs[0].name === this.client.state?.job ? jobs : null;
  }

  /** The names of the grid's units. Sigmas and tapes are in `across` and `up`: the same, or metres in place of a rare one. */
  get units() {
    const names = (this.table?.unit ?? this.#fix?.unit ?? "m").split("/"), [plan, height] = [names[0], names.at(-1)];
    const [across, up] = [plan, height].map((name) => (name in UNIT_LENGTHS_M ? name : "m"));
    return { plan, height, across, up, acrossM: UNIT_LENGTHS_M[across], upM: UNIT_LENGTHS_M[up] };
  }

  /** Each with its row's `number`. A damaged record leaves a gap. */
  get points() { return this.#points(this.client.points.version); }

  /** Those of the points' codes. Each has its `places`, and its `line` if it can be drawn truly. */
  get figures() { return this.#survey(this.points, this.#tableId).figures; }

  /** The points and the lines that lie in the present table, as targets. */
  get measured() { return this.#survey(this.points, this.#tableId).measured; }

  /** Null until the design is known to be the present one, in the present table. */
  get targets() {
    const { design, status, state, bridge } = this.client, tableId = bridge?.designTableId ?? this.jobs?.[0].table;
    if (!status || !state || (!bridge && state.job && !this.jobs)) return null;
    if (design.key && !(design.isCurrent && this.table && tableId === status.tableId)) return null;
    return this.#targets(design.key ? this.#design(design.version) : NO_DESIGN, this.measured);
  }

  requireTargets() { return this.targets ?? refuse(t`the design is being read; try again in a moment`); }

  /** A choice made here guides at once. Otherwise the rover's holds, and at first the design's first. */
  get target() {
    const { targets, client: { state } } = this;
    if (!targets) return null;
    return this.#choice?.designed === targets.designed ? this.#choice.target : this.#told(targets, state.target, state.target_number);
  }

  async aimAt(target) {
    const choice = (this.#choice = { designed: this.targets.designed, target });
    try {
      await this.client.request(`target ${escaped(shortened(target.name))} ${target.number}`);
      choice.isTaken = true;
    } finally {
      if (!choice.isTaken && this.#choice === choice) this.#choice = null;
    }
  }

  #told = remembered((targets, name, number) => targets.find(name, Number(number)) ?? targets.designed[0] ?? null);

  #targets = remembered((designed, measured) => new Targets(designed, measured));

  #survey = remembered(surveyOf);

  #table = remembered(() => {
    const { system, title, calibration, recipe, unit, axes } = JSON.parse(new TextDecoder().decode(fileOf(this.client.recipe.texts)));
    const name = system.length <= LONGEST_SYSTEM && !system.includes("=") ? system : title;
    const outline = recipe.calibration ? controlCorners(recipe.calibration.control) : [];
    return { system: calibration ? t`${name} calibrated` : name, recipe, unit, axes, outline };
  });

  #jobs = remembered(() => {
    const [rover, ...jobs] = this.client.jobs.texts.map((text) => JSON.parse(text));
    jobs.sort((one, other) => (other.name === rover.present) - (one.name === rover.present) || other.turn - one.turn);
    return jobs.map((job) => ({ ...job, name: unescaped(job.name), codes: job.codes.map(unescaped), shift: unescaped(job.shift.words ?? "") }));
  });

  #design = remembered(() => {
    const file = fileOf(this.client.design.texts);
    try {
      if (crc32(file) !== this.client.design.key) refuse(t`the design is damaged; load it again`);
      return decodeDesign(new TextDecoder().decode(file));
    } catch (error) {
      say(error.message, true);
      return NO_DESIGN;
    }
  });

  #points = remembered(() => this.client.points.texts.flatMap((record, row) => {
    const point = pointOf(record);
    return point ? { ...point, number: row + 1 } : [];
  }));

  #fresh(event) { return event && this.client.isConnected && performance.now() - event.trueAtMs < STALE_MS ? event : null; }

  #take(event) {
    const { client } = this, trueAtMs = client.link.trueAtMs;
    if (event.kind === "status" && event.tableId !== this.#tableId) [this.#tableId, this.#fix, this.walk] = [event.tableId, null, new Walk()];
    if (event.kind === "fix" && client.status) this.#takeFix({ ...event, trueAtMs });
    if (event.kind === "sigmas") this.#sigmas = { ...event, trueAtMs };
    if (event.kind === "age") this.#age = event;
    if (event.kind === "state" && this.#choice?.isTaken) this.#choice = null;
    if (event.kind === "point") this.#tellStored(pointOf(event.record));
    if (event.topic === Topic.REPEATED) say(translated(event.text), true);
    if (event.topic === Topic.WARNING && !client.bridge) this.#warnings.set(event.text, performance.now());
    if (event.kind === "bridge") this.#tellRemarks(event.remarks);
    client.design.keepTo(client.bridge ? client.bridge.designId : this.jobs?.[0].design ?? "");
    this.onChange(event);
  }

  #takeFix(fix) {
    const { ageS = null, base = null } = this.#age?.utc === fix.utc ? this.#age : {}, { north, east } = this.axes;
    this.#fix = { ...fix, ageS, base };
    if (fix.northing !== null) this.walk.take({ northing: fix.northing * north, easting: fix.easting * east });
    advise(this.#fix, this.table?.recipe);
  }

  #tellRemarks(remarks) {
    for (const [number, text, isBad, ageS] of remarks) if (number > this.#lastRemark) say(text.replace(/(?<= ).*/s, translated), isBad, ageS);
    this.#lastRemark = remarks.at(-1)?.[0] ?? this.#lastRemark;
  }

  #tellStored(point) {
    if (point) say(storedWords(point), Boolean(pointFaults(point)));
  }
}

export const rover = new Rover();
