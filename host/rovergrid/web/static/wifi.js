// The Wi-Fi panel, of a page that the rover itself serves.

import { act, attempt } from "./actions.js";
import { fileOf } from "./copies.js";
import { WifiLink, WifiMode } from "./declared.js";
import { $, element, onSubmit } from "./elements.js";
import { t, translated } from "./language.js";
import { say } from "./messages.js";
import { nearestMounts } from "./mounts.js";
import { escaped } from "./nmea.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";

const OFFERED_MOUNTS = 8, TABLE_MS = 30000, NTRIP_PORT = 2101;
let shownWifi = {};

export function showWifi(wifi) {
  const isOwn = wifi.link === WifiLink.OWN, before = shownWifi;
  shownWifi = wifi;
  $("wifi-tab").hidden = false;
  $("wifi-state").textContent = [
    isOwn ? t`Its own network ${wifi.network}, at ${wifi.address} or ${wifi.name}.local.` : t`On ${wifi.network}, at ${wifi.address} or ${wifi.name}.local.`,
    isOwn && wifi.last_address && t`On the last network it was at ${wifi.last_address}.`,
  ].filter(Boolean).join(" ");
  if (String(wifi.networks) !== String(before.networks)) $("networks").replaceChildren(...wifi.networks.map(networkItem));
  if (wifi.caster !== before.caster || wifi.port !== before.port) $("caster").value = wifi.caster && `${wifi.caster}:${wifi.port}`;
  if (wifi.mount !== before.mount) $("mount").value = wifi.mount;
}

function networkItem(name) {
  const forget = () => confirm(t`Forget ${name}?`) && act(() => `wifi forget ${escaped(name)}`);
  return element("li", "", { className: "row" }, element("span", name), element("button", t`Forget`, { className: "narrow", onclick: forget }));
}

async function changeNetwork(command, advice) {
  const isTaken = await act(() => command);
  if (isTaken) say(advice, true);
  return isTaken;
}

/** The address is not quoted, since a part of it may be a password. */
function casterCommand() {
  const [, scheme, host, port] = /^(?:(\w+):\/\/)?([\w.-]+)(?::(\d+))?\/?$/.exec($("caster").value.trim()) ?? [];
  if (/^(ntrips|https)$/i.test(scheme)) refuse(t`The rover has no root certificates, so it cannot verify TLS; use the caster's plain port`);
  if (!host) refuse(t`Give the caster as host:port; the login and the mountpoint have fields of their own`);
  const user = $("user").value.trim(), password = $("password").value;
  if (user.includes(":")) refuse(t`An NTRIP user name cannot hold a colon`);
  return `wifi caster ${host} ${port ?? NTRIP_PORT} ${user || password ? escaped(`${user}:${password}`) : ""}`.trim();
}

async function offerMounts() {
  $("mounts").replaceChildren(element("li", t`Asking the caster…`));
  const isListed = await attempt(async () => {
    const texts = await rover.client.download("wifi mounts", TABLE_MS), { latDeg = null, lonDeg } = rover.fix ?? {};
    if (texts.at(-1)?.startsWith("!")) refuse(t`The caster ${translated(texts.at(-1).slice(1))}`);
    const table = new TextDecoder().decode(fileOf(texts));
    if (!table.includes("ENDSOURCETABLE")) refuse(t`The caster sent no source table, or only a part`);
    const mounts = nearestMounts(table, latDeg === null ? null : [latDeg, lonDeg]);
    if (!mounts.length) refuse(t`The caster lists no stream in RTCM 3`);
    if (latDeg === null) say(t`There is no position yet, so these are in the caster's order`, true);
    $("mounts").replaceChildren(...mounts.slice(0, OFFERED_MOUNTS).map(mountItem));
  });
  if (!isListed) $("mounts").replaceChildren();
}

function mountItem({ name, site, systems, isNetwork, km }) {
  const words = [name, km < Infinity && t`${km.toFixed(0)} km`, isNetwork && t`network`, site !== name && site, systems];
  return element("li", "", {}, element("button", words.filter(Boolean).join(" · "), { onclick: () => useMount(name) }));
}

const useMount = async (name) => (await act(() => `wifi mount ${escaped(name)}`)) && $("mounts").replaceChildren();

export function wireWifi() {
  onSubmit("join-form", async () => {
    const name = $("network").value, command = `wifi ${WifiMode.JOIN} ${escaped(name)} ${escaped($("key").value)}`.trim();
    if (await changeNetwork(command, t`The rover goes to ${name}; if it cannot join, its own network returns`)) $("join-form").reset();
  });
  onSubmit("caster-form", async () => {
    if (!(await act(casterCommand))) return;
    $("password").value = "";
    offerMounts();
  });
  onSubmit("mount-form", () => useMount($("mount").value.trim()));
  $("nearest").onclick = offerMounts;
  $("no-caster").onclick = () => confirm(t`Forget the caster and its login?`) && act(() => "wifi caster none");
  $("seek").onclick = () => changeNetwork(`wifi ${WifiMode.JOIN}`, t`The rover looks for the networks that it knows`);
  $("own-network").onclick = () => confirm(t`Leave this network, and open ${shownWifi.name}?`) &&
    changeNetwork(`wifi ${WifiMode.OWN}`, t`Join the network ${shownWifi.name}, and open this page at 192.168.4.1`);
}
