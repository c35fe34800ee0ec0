// Copies of what a rover holds.

import { bytesOf, crc32, fromBase64 } from "./nmea.js";

/** Of what `read` sends. `key` is what the state says of it, and `version` grows with each change. */
export class Copy {
  texts = []; key = null; version = 0; isCurrent = false;

  constructor(subject) { this.subject = subject; }

  /** The pieces, if the end of their download vouches for them all. */
  static proven(pieces, { count, crc }) {
    return pieces.length === count && crc32(bytesOf(pieces.join(""))) === crc ? pieces : null;
  }

  /** The copy stays on show, but may no longer be the rover's. */
  keepTo(key) {
    if (key !== this.key) [this.key, this.isCurrent] = [key, false];
  }

  adopt(texts, key) {
    if (key === this.key) [this.texts, this.isCurrent, this.version] = [texts, true, this.version + 1];
  }

  clear() {
    [this.texts, this.isCurrent, this.version] = [[], false, this.version + 1];
  }

  /** A point that was stored, by which the rover's count of changes has grown too. */
  add(record) {
    if (!this.isCurrent) return;
    this.key++;
    if (record !== this.texts.at(-1)) this.adopt([...this.texts, record], this.key);
  }
}

/** Of a file whose key is its checksum. The browser keeps the last one, since a large design is slow to come. */
export class KeptCopy extends Copy {
  keepTo(key) {
    if (key === this.key) return;
    super.keepTo(key);
    try {
      const texts = JSON.parse(localStorage.getItem(this.subject));
      if (texts && crc32(fileOf(texts)) === key) super.adopt(texts, key);
    } catch { /* it is read from the rover */ }
  }

  adopt(texts, key) {
    super.adopt(texts, key);
    try {
      localStorage.setItem(this.subject, JSON.stringify(texts));
    } catch { /* the browser has no room for it */ }
  }
}

export function fileOf(texts) {
  const pieces = texts.map(fromBase64), file = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  pieces.reduce((at, piece) => (file.set(piece, at), at + piece.length), 0);
  return file;
}
