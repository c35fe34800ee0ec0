// The plan. What stays still is drawn once into a layer of its own, and again only when the view moves.

import { INK, TARGET, TRACK, blank, circle, label, line, northArrow } from "./canvas.js";
import { Labels } from "./labels.js";
import { localNumber } from "./language.js";

const MOST_LABELLED = 300, MOST_TRACK = 3000, TAP_PIXELS = 28, DRAG_PIXELS = 8, EDGE_PIXELS = 14;

export class Plan {
  #canvas; #buttons; #layer = document.createElement("canvas"); #layerKey = "";
  #still = { marks: [], lines: [], outline: [] }; #scene = {}; #shown = ""; #image = null; #track = [];
  #centre = null; #scale = 12; // pixels to the grid's unit
  #follows = true; #isZoomed = false; #reach = null; #isDue = false;

  /** `buttons` lie over its right side. `onTap` gets the targets under the finger, and the place. */
  constructor(canvas, buttons, onTap) {
    [this.#canvas, this.#buttons] = [canvas, buttons];
    this.#listen(onTap);
    new ResizeObserver(() => this.#redraw()).observe(canvas);
  }

  setStill(still) {
    this.#still = still;
    if (still.background && !this.#image) {
      this.#image = Object.assign(new Image(), { src: still.backgroundUrl, onload: () => this.#changed() });
    }
    if (!still.background) this.#image = null;
    if (!this.#centre) this.#frame(this.#places());
    this.#changed();
  }

  /** The track and the view were of another grid. */
  forgetPlace() {
    [this.#track, this.#follows, this.#reach] = [[], true, null];
  }

  /** A new focus is brought into view, and the view closes in on it as it shrinks. */
  show(scene) {
    const { rover, focus = [], key } = scene, last = this.#track.at(-1);
    if (focus.length && key !== this.#scene.key) [this.#follows, this.#reach] = [true, null];
    this.#scene = scene;
    if (rover && (!last || Math.hypot(rover[0] - last[0], rover[1] - last[1]) > 0.05)) this.#track = [...this.#track.slice(-MOST_TRACK), rover];
    if (!this.#canvas.clientHeight) return;
    const isInView = (place) => this.#centre && this.#isVisible(this.#pixel(place), -EDGE_PIXELS, this.#clearSize());
    const roomPixels = Math.min(...this.#clearSize());
    const reach = focus.length ? Math.ceil(Math.log2(Math.max(...extentOf(focus).spans, 4) / roomPixels)) : null;
    if (this.#follows && focus.length && (reach !== this.#reach || (!this.#isZoomed && !focus.every(isInView)))) this.#frame(focus);
    else if (this.#follows && rover && (scene.leg || !focus.length) && !isInView(rover)) this.#centre = rover;
    this.#reach = reach;
    const shown = JSON.stringify([scene, this.#centre, this.#scale]);
    if (shown !== this.#shown) this.#redraw();
    this.#shown = shown;
  }

  zoom(factor, about = this.#clearSize().map((size) => size / 2)) {
    if (!this.#centre) return;
    const before = this.#place(about);
    [this.#scale, this.#isZoomed] = [Math.min(2000, Math.max(1e-4, this.#scale * factor)), true];
    const after = this.#place(about);
    this.#centre = this.#centre.map((value, axis) => value + before[axis] - after[axis]);
    this.#redraw();
  }

  follow() {
    [this.#follows, this.#reach, this.#centre] = [true, null, this.#scene.rover ?? this.#centre];
    this.#redraw();
  }

  showAll() {
    this.#follows = false;
    this.#frame([...this.#places(), ...this.#track.slice(-1)]);
    this.#redraw();
  }

  #places() { return [...this.#still.marks.map(({ place }) => place), ...this.#still.lines.flatMap(({ places }) => places)]; }

  #frame(places) {
    if (!places.length) return;
    const { middle, spans } = extentOf(places), rooms = this.#clearSize().map((size) => Math.max(0.8 * size - 2 * EDGE_PIXELS, 60));
    const scale = Math.min(...rooms.map((room, axis) => room / Math.max(spans[axis], places.length > 1 ? 3 : 15)));
    [this.#centre, this.#scale, this.#isZoomed] = [middle, scale, false];
  }

  #size() { return [this.#canvas.clientWidth, this.#canvas.clientHeight]; }

  /** Of the part that no button covers. The view's centre is in its middle. */
  #clearSize([width, height] = this.#size()) {
    const buttonWidth = this.#buttons.offsetWidth / 2, fitsOneColumn = height > 4 * buttonWidth + 16;
    return [width - (fitsOneColumn ? 1 : 2) * buttonWidth, height];
  }

  #pixel([x, y], [width, height] = this.#clearSize()) {
    return [width / 2 + (x - this.#centre[0]) * this.#scale, height / 2 - (y - this.#centre[1]) * this.#scale];
  }

  #place([x, y], [width, height] = this.#clearSize()) {
    return [this.#centre[0] + (x - width / 2) / this.#scale, this.#centre[1] - (y - height / 2) / this.#scale];
  }

  #isVisible([x, y], margin, [width, height]) {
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
      if (this.#canvas.clientHeight) this.#draw();
    });
  }

  #draw() {
    const size = this.#size(), clear = this.#clearSize(size), pen = blank(this.#canvas, ...size);
    if (!this.#centre) return;
    const { rover, spots = [], lines = [], leg, unit } = this.#scene, pixel = (place) => this.#pixel(place, clear);
    const labels = new Labels(pen, clear), named = spots.map(({ name, place }) => labels.place(name, pixel(place), 14, true));
    const key = [size, this.#centre, this.#scale, named.map((at) => at?.map((value) => Math.round(value / 4)))].join();
    if (key !== this.#layerKey) this.#drawLayer(blank(this.#layer, ...size), pixel, size, labels);
    this.#layerKey = key;
    pen.drawImage(this.#layer, 0, 0, ...size);
    line(pen, this.#track.map(pixel), TRACK, 1.5);
    for (const places of lines) line(pen, places.map(pixel), TARGET, 3);
    if (leg) line(pen, leg.map(pixel), INK, 2, [6, 5]);
    spots.forEach(({ name, place, isChosen }, at) => {
      circle(pen, pixel(place), 11, TARGET, false);
      if (isChosen) circle(pen, pixel(place), 6, TARGET, true);
      if (named[at]) label(pen, name, named[at], TARGET);
    });
    if (rover) {
      circle(pen, pixel(rover), 9, "#fff", true);
      circle(pen, pixel(rover), 7, TRACK, true);
    }
    northArrow(pen, 0);
    this.#drawScaleBar(pen, unit);
  }

  #drawLayer(pen, pixel, size, labels) {
    const { lines, outline } = this.#still;
    if (this.#image?.complete && this.#image.naturalWidth) this.#drawBackground(pen, pixel);
    if (outline.length) line(pen, [...outline, outline[0]].map(pixel), "#666", 2, [10, 6]);
    for (const { places, colour, dashes } of lines) line(pen, places.map(pixel), colour, 2, dashes);
    const marks = this.#still.marks.map((mark) => [mark, pixel(mark.place)]).filter(([, at]) => this.#isVisible(at, 10, size));
    const isCrowded = marks.length > MOST_LABELLED, half = isCrowded ? 1 : 4;
    for (const [{ colour, isHollow }, [x, y]] of marks) {
      Object.assign(pen, { fillStyle: colour }).fillRect(x - half, y - half, 2 * half, 2 * half);
      if (isHollow && !isCrowded) Object.assign(pen, { fillStyle: "#fff" }).fillRect(x - 2, y - 2, 4, 4);
    }
    if (isCrowded) return;
    const spotted = new Set(this.#scene.spots?.map(({ name }) => name));
    for (const [, at] of marks) labels.keepClear(at, half);
    for (const [{ name, colour }, at] of marks) {
      const corner = !spotted.has(name) && labels.place(name, at, half + 2);
      if (corner) label(pen, name, corner, colour);
    }
  }

  #drawBackground(pen, pixel) {
    const { background, signs } = this.#still;
    const [origin, right, down] = [0, 2, 4].map((at) => pixel([background[at] * signs[0], background[at + 1] * signs[1]]));
    const [across, downwards] = [[right, this.#image.naturalWidth], [down, this.#image.naturalHeight]].map(
      ([end, count]) => end.map((value, axis) => (value - origin[axis]) / count));
    pen.save();
    pen.transform(...across, ...downwards, ...origin);
    pen.globalAlpha = 0.6;
    pen.drawImage(this.#image, 0, 0);
    pen.restore();
  }

  #drawScaleBar(pen, unit) {
    const most = 70 / this.#scale, power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most), end = 40 + length * this.#scale;
    line(pen, [[40, 17], [40, 22], [end, 22], [end, 17]], INK, 2.5);
    label(pen, `${localNumber(Number(length.toPrecision(1)))} ${unit}`, [44, 15], INK);
  }

  /** The points within reach of a finger, the nearest first; and then the lines. */
  #under(tap) {
    const clear = this.#clearSize(), pixel = (place) => this.#pixel(place, clear), { marks, lines } = this.#still;
    const toLine = (places) => places.slice(1).reduce((least, end, at) => Math.min(least, distanceToSegment(tap, pixel(places[at]), pixel(end))), Infinity);
    return [marks.map(({ target, place }) => [target, distanceToSegment(tap, pixel(place))]), lines.map(({ target, places }) => [target, toLine(places)])]
      .flatMap((pairs) => pairs.filter(([target, distance]) => target && distance < TAP_PIXELS).sort((one, other) => one[1] - other[1]))
      .map(([target]) => target);
  }

  #listen(onTap) {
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
      if (fingers.delete(event.pointerId) && travel <= DRAG_PIXELS && this.#centre) onTap(this.#under(at(event)), this.#place(at(event)));
    };
    canvas.ontouchend = (event) => event.preventDefault(); // or its click would hit a button that the tap has brought there
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, at(event));
    };
  }
}

function extentOf(places) {
  const [low, high] = [Math.min, Math.max].map((pick) =>
    [0, 1].map((axis) => places.reduce((best, place) => pick(best, place[axis]), places[0][axis])));
  return { middle: low.map((value, axis) => (value + high[axis]) / 2), spans: high.map((value, axis) => value - low[axis]) };
}

function distanceToSegment([x, y], start, end = start) {
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const share = Math.max(0, Math.min(1, ((x - start[0]) * dx + (y - start[1]) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - start[0] - share * dx, y - start[1] - share * dy);
}
