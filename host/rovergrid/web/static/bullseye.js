// The last metre: the target in the middle, the pole as a dot, and the direction of walking upwards.

import { DESIGN, INK, TRACK, blank, circle, label, line, northArrow } from "./canvas.js";
import { facing } from "./geometry.js";
import { localNumber } from "./language.js";

const RINGS = [[1, 0.5, 0.2], [0.2, 0.1, 0.03]]; // far and near, in the grid's unit

export function drawBullseye(canvas, way, walkingDeg) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pen = blank(canvas, width, height);
  const [x, y] = [width / 2, height / 2];
  const radius = Math.max(Math.min(x, y) - 4, 1);
  const rings = RINGS[Number(way.distance < RINGS[1][0])];
  const scale = radius / rings[0];
  line(pen, [[x - radius, y], [x + radius, y]], INK, 1);
  line(pen, [[x, y - radius], [x, y + radius]], INK, 1);
  for (const ring of rings) {
    circle(pen, [x, y], ring * scale, DESIGN, false);
    label(pen, localNumber(ring), [x + ring * scale * 0.71 + 3, y - ring * scale * 0.71], DESIGN);
  }
  const [forward, right] = facing(way.north, way.east, walkingDeg ?? 0);
  circle(pen, [x - right * scale, y + forward * scale], 9, TRACK, true);
  northArrow(pen, walkingDeg ?? 0);
}
