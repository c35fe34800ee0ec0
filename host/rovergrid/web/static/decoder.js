// From a rover's line to its event. Nothing else on the page takes such a line apart.

import { ATTEMPT_FIELDS, Address, POINT_COLUMNS, RECORD_FORMAT, STATE_ATTEMPTS, STATE_FIELDS, STATE_JOB_FIELDS, STATE_TRACK_FIELDS, Topic, WIFI_FIELDS } from "./declared.js";
import { sentenceFields, unescaped } from "./nmea.js";

const NOTICES = ["USAGE", "WARNING", "WAITING", "CHECKED", "FLAGGED", "REPEATED", "LISTED", "SHIFTED", "BUSY"].map((name) => Topic[name]);

const numberIn = (text) => (text ? Number(text) : null);
const named = (names, fields) => Object.fromEntries(names.map((name, at) => [name, fields[at] ?? ""]));

/** An object with its `kind`, or null for a line that is damaged or of a later release. */
export function decode(line) {
  const [address, ...fields] = sentenceFields(line);
  switch (address) {
    case Address.RESULT: return { kind: "fix", ...fixOf(fields) };
    case Address.SIGMAS: return { kind: "sigmas", sigmasM: fields.slice(1, 4).map(numberIn) };
    case Address.AGE: return { kind: "age", utc: fields[0], ageS: numberIn(fields[1]), base: numberIn(fields[2]) };
    case Address.STATUS: return { kind: "status", tableId: fields[0], antennaM: Number(fields[2]), capabilities: Number(fields[14]), changes: fields[15] };
    case Address.STATE: return { kind: "state", ...stateOf(fields) };
    case Address.POINT: return { kind: "point", record: fields.join() };
    case Address.DOWNLOAD: return { kind: "piece", text: fields.join() };
    case Address.REPLY: return replyOf(...fields);
    case Address.WIFI: return { kind: "wifi", ...named(WIFI_FIELDS, fields.map(unescaped)), networks: fields[5].split(" ").filter(Boolean).map(unescaped) };
    case Address.BRIDGE: return { kind: "bridge", ...JSON.parse(unescaped(fields[0])) };
    default: return null;
  }
}

function fixOf([, utc, lat, northSouth, lon, eastWest, , northing, easting, height, unit, heightKind, , quality, satellites, , antenna, frame, status, warnings, , , shiftH]) {
  const degrees = (text, sign) => (text ? sign * (Math.floor(text / 100) + (text % 100) / 60) : null);
  return {
    utc, unit, heightKind, frame, status, warnings,
    latDeg: degrees(lat, northSouth === "S" ? -1 : 1), lonDeg: degrees(lon, eastWest === "W" ? -1 : 1),
    northing: numberIn(northing), easting: numberIn(easting), height: numberIn(height),
    quality: Number(quality), satellites: numberIn(satellites), antennaM: Number(antenna), isShifted: Boolean(shiftH),
  };
}

function replyOf(topic, verdict, words, id = "") {
  const isOk = verdict === "ok", text = unescaped(words);
  if (topic === Topic.MEASURING) return { kind: "averaged", epochsDone: text.split(" ").at(-3), name: text.split(" ").slice(0, -3).join(" ") };
  if (topic === Topic.STORED) return { kind: "ended" };
  if (topic === Topic.END) return { kind: "proof", count: Number(text.split(" ")[0]), crc: text.split(" ")[1] };
  return NOTICES.includes(topic) ? { kind: "notice", topic, isOk, text } : { kind: "answer", command: topic, isOk, text, id };
}

/** Its fields are texts, by their names in the protocol. Each attempt is an object, or null. */
function stateOf(fields) {
  const rest = fields.slice(STATE_FIELDS.length), state = named(STATE_FIELDS, fields.map(unescaped));
  for (const which of STATE_ATTEMPTS) {
    const told = named(ATTEMPT_FIELDS, rest.splice(0, ATTEMPT_FIELDS.length));
    const values = told.values.split("|").filter(Boolean).map(unescaped);
    state[which] = told.serial ? { ...told, name: unescaped(told.name), serial: Number(told.serial), values, ageS: numberIn(told.age_s) } : null;
  }
  return { ...state, ...named([...STATE_JOB_FIELDS, ...STATE_TRACK_FIELDS], rest.map(unescaped)) };
}

/** A stored point's texts by their columns, or null if its record is damaged or of a later format. */
export function pointOf(record) {
  const [format, ...fields] = record.split(",");
  if (format !== RECORD_FORMAT) return null;
  const point = named(POINT_COLUMNS, fields.map(unescaped));
  if (point.correction_age_s) point.correction_age_s = Number(point.correction_age_s).toFixed(1); // as the CSV has it
  return { ...point, measured_table_id: point.measured_table_id || point.table_id };
}

export const coordinatesOf = (point) => [point.northing, point.easting, point.height].map(numberIn);
