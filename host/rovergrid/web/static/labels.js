// Finds room for labels on the plan, so that none overprints another or a mark.

const FAR_END_PIXELS = 16; // stay clear, or it would seem to belong to the mark that it ends at
const LABEL_HEIGHT = 14, LEGEND_BOXES = [[0, 0, 34, 56], [0, 0, 115, 26]]; // the north arrow and the scale bar

export class Labels {
  #pen; #size; #boxes = [...LEGEND_BOXES];

  constructor(pen, size) { [this.#pen, this.#size] = [pen, size]; }

  keepClear([x, y], half) { this.#boxes.push([x - half, y - half, x + half, y + half]); }

  /** Where its text begins, `gap` from its mark; or null if there is no room. One that `isNeeded` always gets some. */
  place(text, [x, y], gap, isNeeded = false) {
    if (!text) return null;
    const width = this.#pen.measureText(text).width, middle = y - LABEL_HEIGHT / 2;
    const above = [x - width / 2, y - gap - LABEL_HEIGHT], below = [x - width / 2, y + gap];
    const [toTheRight, toTheLeft] = [[x + gap, middle, 0, FAR_END_PIXELS], [x - gap - width, middle, FAR_END_PIXELS, 0]];
    const boxes = [above, toTheRight, toTheLeft, below].map(([start, top, before = 3, after = 3]) => [start - before, top, start + width + after, top + LABEL_HEIGHT, start]);
    const isFree = ([left, top, right, bottom]) => left >= 0 && top >= 0 && right <= this.#size[0] && bottom <= this.#size[1] &&
      this.#boxes.every((other) => right < other[0] || bottom < other[1] || left > other[2] || top > other[3]);
    const box = boxes.find(isFree) ?? (isNeeded && boxes[x > this.#size[0] / 2 ? 2 : 1]);
    if (!box) return null;
    this.#boxes.push(box);
    if (isNeeded) this.keepClear([x, y], gap - 2);
    return [box[4], box[3] - 2];
  }
}
