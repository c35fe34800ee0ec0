// The plan. What stays still is drawn once into a layer of its own, and again only when the view moves.

import { ALARM, DESIGN, INK, MEASURED, TRACK, blank, circle, label, line, northArrow } from "./canvas.js";

const MOST_LABELS = 120, MOST_TRACK = 3000, TAP_PIXELS = 28, DRAG_PIXELS = 8;

export class Plan {
  #canvas; #layer = document.createElement("canvas"); #layerKey = "";
  #design = { points: [], lines: [], outline: [] }; #image = null; #measured = []; #track = [];
  #centre = null; #scale = 12; // pixels to the grid's unit
  #state = null; #follows = true; #reach = null; #isDue = false;

  /** `onPick` gets the index of a design point or line that was tapped. */
  constructor(canvas, onPick) {
    this.#canvas = canvas;
    this.#listen(onPick);
    new ResizeObserver(() => this.#redraw()).observe(canvas);
  }

  setDesign(design) {
    this.#design = design;
    if (design.background && !this.#image) {
      this.#image = Object.assign(new Image(), { src: design.backgroundUrl, onload: () => this.#changed() });
    }
    if (!design.background) this.#image = null;
    if (!this.#centre) this.#frame(this.#places());
    this.#changed();
  }

  /** The track and the view were of another grid. */
  forgetPlace() {
    this.#track = [];
    this.#follows = true;
    this.#reach = null;
  }

  setMeasured(points) {
    this.#measured = points.filter((point) => point.place);
    this.#changed();
  }

  /** `state.fix` is null when there is no position to show. While staking, the view closes in on the target. */
  show(state, isStaking) {
    this.#state = state;
    const place = state.fix?.place, last = this.#track.at(-1);
    if (place && (!last || Math.hypot(place[0] - last[0], place[1] - last[1]) > 0.05)) {
      this.#track = [...this.#track.slice(-MOST_TRACK), place];
    }
    const way = isStaking && this.#follows && place && state.way;
    const reach = way ? Math.ceil(Math.log2(Math.max(Math.hypot(way.north, way.east), 4))) : null;
    if (way && reach !== this.#reach) this.#frame([place, [place[0] + way.east, place[1] + way.north]]);
    this.#reach = reach;
    if (place && this.#follows && !(this.#centre && this.#isVisible(this.#pixel(place), -40))) this.#centre = place;
    this.#redraw();
  }

  zoom(factor, about = this.#size().map((size) => size / 2)) {
    if (!this.#centre) return;
    const before = this.#place(about);
    this.#scale = Math.min(2000, Math.max(1e-4, this.#scale * factor));
    const after = this.#place(about);
    this.#centre = this.#centre.map((value, axis) => value + before[axis] - after[axis]);
    this.#redraw();
  }

  follow() {
    this.#follows = true;
    this.#reach = null;
    this.#centre = this.#state?.fix?.place ?? this.#centre;
    this.#redraw();
  }

  showAll() {
    this.#follows = false;
    this.#frame([...this.#places(), ...this.#track.slice(-1)]);
    this.#redraw();
  }

  #places() {
    const { points, lines } = this.#design;
    return [...points.map(([, place]) => place), ...lines.flatMap(([, places]) => places), ...this.#measured.map((p) => p.place)];
  }

  #frame(places) {
    if (!places.length) return;
    const [low, high] = [Math.min, Math.max].map((pick) =>
      [0, 1].map((axis) => places.reduce((best, place) => pick(best, place[axis]), places[0][axis])));
    this.#centre = low.map((value, axis) => (value + high[axis]) / 2);
    this.#scale = Math.min(...this.#size().map((size, axis) => (0.6 * Math.max(size, 100)) / Math.max(high[axis] - low[axis], 5)));
  }

  #size() { return [this.#canvas.clientWidth, this.#canvas.clientHeight]; }

  #pixel([x, y], [width, height] = this.#size()) {
    return [width / 2 + (x - this.#centre[0]) * this.#scale, height / 2 - (y - this.#centre[1]) * this.#scale];
  }

  #place([x, y], [width, height] = this.#size()) {
    return [this.#centre[0] + (x - width / 2) / this.#scale, this.#centre[1] - (y - height / 2) / this.#scale];
  }

  #isVisible([x, y], margin, [width, height] = this.#size()) {
    return x > -margin && y > -margin && x < width + margin && y < height + margin;
  }

  #changed() {
    this.#layerKey = "";
    this.#redraw();
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
    });
  }

  #draw() {
    const size = this.#size(), pen = blank(this.#canvas, ...size);
    if (!this.#centre) return;
    const pixel = (place) => this.#pixel(place, size), key = [size, this.#centre, this.#scale].join();
    if (key !== this.#layerKey) this.#drawLayer(blank(this.#layer, ...size), pixel, size);
    this.#layerKey = key;
    pen.drawImage(this.#layer, 0, 0, ...size);
    line(pen, this.#track.map(pixel), TRACK, 1.5);
    const { fix, way } = this.#state ?? {};
    if (fix?.place && way) {
      const goal = pixel([fix.place[0] + way.east, fix.place[1] + way.north]);
      line(pen, [pixel(fix.place), goal], INK, 2, [6, 5]);
      circle(pen, goal, 11, DESIGN, false);
    }
    if (fix?.place) {
      circle(pen, pixel(fix.place), 10, "#fff", true);
      circle(pen, pixel(fix.place), 8, TRACK, true);
    }
    northArrow(pen, 0);
    this.#drawScaleBar(pen, fix?.unit.split("/")[0] ?? "");
  }

  #drawLayer(pen, pixel, size) {
    const { points, lines, outline, background, signs } = this.#design;
    if (this.#image?.complete && this.#image.naturalWidth) {
      const [origin, right, down] = [0, 2, 4].map((at) => pixel([background[at] * signs[0], background[at + 1] * signs[1]]));
      const [across, downwards] = [[right, this.#image.naturalWidth], [down, this.#image.naturalHeight]].map(
        ([end, count]) => end.map((value, axis) => (value - origin[axis]) / count));
      pen.save();
      pen.transform(...across, ...downwards, ...origin);
      pen.globalAlpha = 0.6;
      pen.drawImage(this.#image, 0, 0);
      pen.restore();
    }
    if (outline.length) line(pen, [...outline, outline[0]].map(pixel), "#666", 2, [10, 6]);
    for (const [, places] of lines) line(pen, places.map(pixel), DESIGN, 2);
    const marks = [
      ...points.map(([name, place]) => [name, pixel(place), DESIGN, -6]),
      ...this.#measured.map(({ name, place, flags }) => [name, pixel(place), flags ? ALARM : MEASURED, 16]),
    ].filter(([, at]) => this.#isVisible(at, 10, size));
    const half = marks.length > MOST_LABELS ? 1.5 : 4;
    for (const [, [x, y], colour] of marks) Object.assign(pen, { fillStyle: colour }).fillRect(x - half, y - half, 2 * half, 2 * half);
    if (marks.length > MOST_LABELS) return;
    for (const [name, [x, y], colour, drop] of marks) label(pen, name, [x + 7, y + drop], colour);
  }

  #drawScaleBar(pen, unit) {
    const most = 90 / this.#scale, power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most), end = 62 + length * this.#scale;
    line(pen, [[62, 34], [62, 40], [end, 40], [end, 34]], INK, 2.5);
    label(pen, `${Number(length.toPrecision(1))} ${unit}`, [66, 30], INK);
  }

  /** The nearest point within reach of a finger, or else the nearest line. */
  #pick(tap) {
    const size = this.#size(), { points, lines } = this.#design;
    const toPoints = points.map(([, place]) => distanceToSegment(tap, this.#pixel(place, size)));
    const toLines = lines.map(([, places]) =>
      places.slice(1).reduce((least, end, at) =>
        Math.min(least, distanceToSegment(tap, this.#pixel(places[at], size), this.#pixel(end, size))), Infinity));
    for (const [distances, first] of [[toPoints, 0], [toLines, points.length]]) {
      const least = distances.reduce((one, other) => Math.min(one, other), Infinity);
      if (least < TAP_PIXELS) return first + distances.indexOf(least);
    }
    return null;
  }

  #listen(onPick) {
    const canvas = this.#canvas, fingers = new Map();
    const at = (event) => [event.offsetX, event.offsetY];
    let travel = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, at(event));
      travel = fingers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = (event) => {
      const from = fingers.get(event.pointerId), to = at(event);
      if (!from || !this.#centre) return;
      fingers.set(event.pointerId, to);
      travel += distanceToSegment(from, to);
      const other = [...fingers.values()].find((finger) => finger !== to);
      if (other) {
        this.zoom(distanceToSegment(to, other) / Math.max(distanceToSegment(from, other), 1), other);
      } else if (travel > DRAG_PIXELS) {
        this.#follows = false;
        this.#centre = [this.#centre[0] - (to[0] - from[0]) / this.#scale, this.#centre[1] + (to[1] - from[1]) / this.#scale];
        this.#redraw();
      }
    };
    canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      const index = fingers.delete(event.pointerId) && travel <= DRAG_PIXELS && this.#centre ? this.#pick(at(event)) : null;
      if (index !== null) onPick(index);
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, at(event));
    };
  }
}

function distanceToSegment([x, y], start, end = start) {
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const share = Math.max(0, Math.min(1, ((x - start[0]) * dx + (y - start[1]) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - start[0] - share * dx, y - start[1] - share * dy);
}
