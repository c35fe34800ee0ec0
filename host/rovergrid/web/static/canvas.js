// What the plan and the bull's-eye share.

import { t } from "./language.js";

export const INK = "#000", DESIGN = "#0040b0", MEASURED = "#006b26", ALARM = "#b00000", TRACK = "#c85a00", TARGET = "#b000b0";

/** Size `canvas` to the screen's pixels, and return a blank context that counts in CSS pixels. */
export function blank(canvas, width, height) {
  const [wide, high] = [width, height].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
  if (canvas.width !== wide || canvas.height !== high) Object.assign(canvas, { width: wide, height: high });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "700 13px system-ui, sans-serif";
  return pen;
}

export function line(pen, pixels, colour, width, dashes = []) {
  pen.beginPath();
  for (const [x, y] of pixels) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

export function circle(pen, [x, y], radius, colour, isFilled) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2.5 });
  if (isFilled) pen.fill();
  else pen.stroke();
}

export function label(pen, text, [x, y], colour) {
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3, fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** An arrow to grid north, where the top of the screen has the bearing `upDeg`. */
export function northArrow(pen, upDeg) {
  const turn = (-upDeg * Math.PI) / 180;
  const at = (side, along) => [
    16 + side * Math.cos(turn) + along * Math.sin(turn),
    34 + side * Math.sin(turn) - along * Math.cos(turn),
  ];
  line(pen, [at(0, -14), at(0, 12), at(-6, 3), at(0, 12), at(6, 3)], INK, 2.5);
  const [x, y] = at(0, 22);
  label(pen, t`North`[0], [x - 5, y + 5], INK);
}
