// The name, the code and the note of the next point, with the job's codes and its open lines as buttons.

import { shortened } from "./commands.js";
import { $, element } from "./elements.js";
import { t } from "./language.js";
import { namesIn, plainCode } from "./linework.js";
import { rover } from "./rover.js";

const MOST_RECENT_CODES = 8;
let shownCodes = "", counted = {};

const lineNameOf = (code) => code.trim().replace(/[\s/]+/g, "_"); // those would end the name
const openLines = () => rover.figures.filter(({ isOpen }) => isOpen).map(({ name }) => name);
const jobCodes = () => rover.jobs?.[0].codes ?? [];

/** As the rover counts on, but past the design's names. `isTaken` tells those. */
function nameAfter(points, isTaken) {
  const last = points.findLast((point) => !point.design_northing)?.name ?? "";
  const [, stem, digits] = /^(.*?)(\d+)$/s.exec(last) ?? [last, "P", String(points.length)];
  for (let number = BigInt(digits) + 1n; ; number++) {
    const name = stem + String(number).padStart(digits.length, "0");
    if (!isTaken(name)) return name;
  }
}

/** Empty while the points are being read: the rover then counts on. */
export function nextName() {
  const { points, targets, client } = rover;
  if (!targets || !client.points.isCurrent) return "";
  if (counted.targets !== targets) {
    const designed = new Set(targets.designed.map(({ name }) => name));
    counted = { targets, name: nameAfter(points, (name) => designed.has(name)) };
  }
  return shortened(counted.name) === counted.name ? counted.name : "";
}

export function showCoding() {
  const code = $("code").value, [{ name = "", words = [] } = {}] = namesIn(code).slice(-1), open = openLines();
  $("name").placeholder = nextName() || t`Name`;
  const lineNames = new Set(rover.figures.map((figure) => figure.name));
  const recent = rover.points.slice(-200).map((point) => plainCode(point.code)).filter((each) => each && !lineNames.has(each)).reverse();
  const codes = [...new Set([...open, ...jobCodes(), ...[...new Set(recent)].slice(0, MOST_RECENT_CODES).sort()])];
  if (shownCodes !== JSON.stringify([open, codes])) {
    shownCodes = JSON.stringify([open, codes]);
    $("codes").replaceChildren(...codes.map((each) => element("button", each, { className: open.includes(each) ? "measured" : "", onclick: () => pickCode(each) })));
  }
  for (const button of $("codes").children) button.ariaPressed = button.textContent === plainCode(code);
  const isLine = words.includes("B") || open.some((each) => each.toUpperCase() === name.toUpperCase());
  for (const button of $("line-words").children) {
    button.ariaPressed = words.includes(button.value);
    button.disabled = button.value === "B" ? !name : !isLine;
  }
}

function pickCode(code) {
  $("code").value = $("code").value === code ? "" : code;
}

/** A line that begins gets a number that no other has had. */
function toggleWord(word) {
  const code = $("code").value, names = namesIn(code), last = names.at(-1), used = new Set(rover.figures.map(({ name }) => name.toUpperCase()));
  if (word === "B" && !names.some(({ name, words }) => words.length || used.has(name.toUpperCase()))) {
    const stem = lineNameOf(code);
    let number = 1;
    while (used.has(`${stem}${number}`.toUpperCase())) number++;
    $("code").value = `${stem}${/\d$/.test(stem) ? "" : number} B`;
  } else {
    const rivals = word === "B" ? [word] : ["BC", "E", "CLS"];
    last.words = [...last.words.filter((each) => !rivals.includes(each)), ...(last.words.includes(word) ? [] : [word])];
    $("code").value = names.flatMap(({ name, words }) => [name, ...words]).join(" ");
  }
}

/** For the point after one that was stored with `code`: its lines go on, and after their end the plain code returns. */
export function codeAfter(code) {
  const names = namesIn(code), going = names.filter(({ words }) => !words.includes("E") && !words.includes("CLS"));
  if (plainCode(code) === code) return code;
  if (going.length) return going.map(({ name }) => name).join(" ");
  return jobCodes().find((each) => lineNameOf(each) === names[0].name.replace(/\d+$/, "")) ?? "";
}

export function wireCoding() {
  for (const button of $("line-words").children) button.onclick = () => toggleWord(button.value);
}
