// What the page knows of the rover, worked out from the client's lines and copies.

import { advise } from "./advice.js";
import { Client } from "./client.js";
import { shortened } from "./commands.js";
import { fileOf } from "./copies.js";
import { Topic } from "./declared.js";
import { pointOf } from "./decoder.js";
import { Design, decodeDesign } from "./design.js";
import { Walk, controlCorners } from "./geometry.js";
import { say } from "./messages.js";
import { crc32, escaped, unescaped } from "./nmea.js";
import { refuse } from "./refusal.js";
import { storedWords } from "./words.js";

export const STALE_MS = 3000;
const WARNING_MS = 7000, LONGEST_SYSTEM = 48, TOLD_TOPICS = [Topic.CHECKED, Topic.REPEATED];

/** A function that works its value out again only when its key has changed. */
function remembered(work) {
  let lastKey, value;
  return (key) => {
    if (key !== lastKey) [value, lastKey] = [work(), key];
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

  /** Null unless it is known to be the present one, in the present table. */
  get design() {
    const { design, status } = this.client, tableId = this.client.bridge?.designTableId ?? this.jobs?.[0].table;
    return design.key && design.isCurrent && this.table && tableId === status?.tableId ? this.#design(design.version) : null;
  }

  /** Each with its row's `number`. A damaged record leaves a gap. */
  get points() { return this.#points(this.client.points.version); }

  /** A choice made here guides at once. Otherwise the rover's holds. */
  get targetIndex() {
    const { design, client: { state } } = this;
    if (!design) return null;
    return this.#choice?.design === design ? this.#choice.index : this.#told(`${this.client.design.version} ${state.target_number} ${state.target}`);
  }

  async aimAt(index) {
    const design = this.design, choice = (this.#choice = { design, index: index % design.targets.length });
    try {
      await this.client.request(`target ${escaped(shortened(design.targets[choice.index].name))} ${choice.index + 1}`);
      choice.isTaken = true;
    } finally {
      if (!choice.isTaken && this.#choice === choice) this.#choice = null;
    }
  }

  /** [x, y], with x to the east and y to the north on the ground. */
  placeOf({ northing, easting }, { north, east } = this.axes) { return northing === null ? null : [easting * east, northing * north]; }

  #told = remembered(() => this.design.find(this.client.state.target, Number(this.client.state.target_number)) ?? 0);

  #table = remembered(() => {
    const { system, title, calibration, recipe, unit, axes } = JSON.parse(new TextDecoder().decode(fileOf(this.client.recipe.texts)));
    const name = system.length <= LONGEST_SYSTEM && !system.includes("=") ? system : title;
    const outline = recipe.calibration ? controlCorners(recipe.calibration.control) : [];
    return { system: name + (calibration ? " calibrated" : ""), recipe, unit, axes, outline };
  });

  #jobs = remembered(() => {
    const [rover, ...jobs] = this.client.jobs.texts.map((text) => JSON.parse(text));
    jobs.sort((one, other) => (other.name === rover.present) - (one.name === rover.present) || other.turn - one.turn);
    return jobs.map((job) => ({ ...job, name: unescaped(job.name), codes: job.codes.map(unescaped), shift: unescaped(job.shift.words ?? "") }));
  });

  #design = remembered(() => {
    const file = fileOf(this.client.design.texts);
    try {
      if (crc32(file) !== this.client.design.key) refuse("the design is damaged; load it again");
      return new Design(decodeDesign(new TextDecoder().decode(file)));
    } catch (error) {
      say(error.message, true);
      return null;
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
    if (event.kind === "notice" && TOLD_TOPICS.includes(event.topic)) say(event.text, !event.isOk);
    if (event.topic === Topic.WARNING && !client.bridge) this.#warnings.set(event.text, performance.now());
    if (event.kind === "bridge") this.#tellRemarks(event.remarks);
    client.design.keepTo(client.bridge ? client.bridge.designId : this.jobs?.[0].design ?? "");
    this.onChange(event);
  }

  #takeFix(fix) {
    const { ageS = null, base = null } = this.#age?.utc === fix.utc ? this.#age : {}, { north, east } = this.axes;
    this.#fix = { ...fix, ageS, base };
    if (fix.northing !== null) this.walk.take({ northing: fix.northing * north, easting: fix.easting * east });
    if (!this.client.bridge) advise(this.#fix, this.table?.recipe);
  }

  #tellRemarks(remarks) {
    for (const [number, text, isBad, ageS] of remarks) if (number > this.#lastRemark) say(text, isBad, ageS);
    this.#lastRemark = remarks.at(-1)?.[0] ?? this.#lastRemark;
  }

  #tellStored(point) {
    if (point) say(storedWords(point), Boolean(point.flags) || point.status !== "ok");
  }
}

export const rover = new Rover();
