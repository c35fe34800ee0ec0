// The top of the page: the state of the link and the fix, and the coordinates.

import { $, fixed, setText } from "./elements.js";
import { t, translated } from "./language.js";
import { rover } from "./rover.js";
import { QUALITY_NAMES, RTK_FIXED, codeWords, faultWords } from "./words.js";

const GONE_MS = 10000, OLD_CORRECTIONS_S = 10;
let linkedMs = performance.now();

function linkWords() {
  const { link, bridge, wifi } = rover.client, isGone = performance.now() - linkedMs > GONE_MS;
  if (link.isRefused) return bridge ? t`NO LINK: the monitor was restarted; scan its QR code again` : t`NO LINK: the rover has a new token`;
  if (bridge) return isGone ? t`NO LINK to the monitor; if it was restarted, scan its QR code again` : t`NO LINK to the monitor`;
  if (link.isCrowded) return t`NO LINK: other phones have the rover; close the page on one`;
  return isGone ? t`NO LINK to the rover; look at the hotspot, or join its own network ${wifi?.name ?? ""}` : t`NO LINK to the rover`;
}

function headline(fix) {
  const { client } = rover;
  if (!rover.isLinked) return [client.state || performance.now() - linkedMs > GONE_MS / 3 ? linkWords() : t`Connecting`, ""];
  linkedMs = performance.now();
  if (!client.isConnected) return [t`NO POSITION: rover not connected`, ""];
  if (!fix) return [client.status ? t`NO POSITION: receiver is silent` : t`Connecting`, ""];
  const faults = faultWords(fix.status, fix.warnings);
  const words = [QUALITY_NAMES[fix.quality], fix.satellites && t`${fix.satellites} satellites`, faults].filter(Boolean);
  const isSound = fix.quality === RTK_FIXED && !faults && !(fix.ageS > OLD_CORRECTIONS_S);
  return [words.join(" · "), fix.northing === null ? "" : isSound ? "fixed" : "doubt"];
}

export function showPosition() {
  const { client, fix, sigmasM, units } = rover, isPlaced = fix?.northing != null, { bridge, wifi } = rover.isLinked ? client : {};
  const [words, tone] = headline(fix);
  setText("quality", words);
  $("quality").className = tone;
  document.body.classList.toggle("stale", !isPlaced);
  ["northing", "easting", "height"].forEach((axis, at) => {
    const [unit, unitM] = axis === "height" ? [units.up, units.upM] : [units.across, units.acrossM];
    setText(axis, fixed(fix?.[axis]));
    setText(`sigma-${at}`, isPlaced && sigmasM[at] != null ? `±${fixed(sigmasM[at] / unitM)} ${unit}` : "");
  });
  setText("antenna", t`Antenna ${fixed((fix ?? client.status)?.antennaM)} m`);
  const grid = [client.state?.job, fix?.unit, fix?.heightKind && t`${codeWords(fix.heightKind)} H`, rover.table?.system];
  setText("grid", ["", ...grid.filter(Boolean)].join(" · "));
  const source = bridge?.caster || (wifi?.corrections && `caster ${wifi.corrections}`);
  const corrections = [fix?.ageS != null && t`${fixed(fix.ageS, 1)} s old`, fix?.base != null && t`base ${fix.base}`, source && translated(source)];
  const told = corrections.filter(Boolean).join(", ") || t`none`;
  setText("corrections", t`Corrections: ${told}`);
  $("corrections").className = fix?.ageS > OLD_CORRECTIONS_S ? "bad" : "";
  setText("faults", [wifi?.fault, ...rover.warnings].filter(Boolean).map(translated).join(" · "));
}
