// The WebSocket to the rover, or to the monitor that stands before it. It keeps coming back.

import { bytesOf } from "./nmea.js";

const SILENT_MS = 6000, RETRY_MS = 500, RETRIES_BEFORE_ASKING = 3;

export class Link {
  /** No line that has come was sent before this time, however long it was on its way. */
  trueAtMs = -Infinity;
  /** The server is there, but does not know the token. */
  isRefused = false;
  /** It knows the token, but takes no further page. */
  isCrowded = false;
  #socket = null; #listener; #heardMs = 0; #receiptMs = 0; #failures = 0;

  /** `listener` has `opened()`, `closed()` and `take(line)`. */
  constructor(listener) {
    this.#listener = listener;
    setInterval(() => this.#watch(), RETRY_MS);
    document.addEventListener("visibilitychange", () => this.#watch());
    this.#watch();
  }

  get isOpen() { return this.#socket?.readyState === WebSocket.OPEN; }

  send(line) { this.#socket.send(bytesOf(line)); }

  /** A page that nobody looks at leaves its place to another. */
  #watch() {
    if (this.#socket && (document.hidden || performance.now() - this.#heardMs > SILENT_MS)) this.#drop();
    if (!this.#socket && !document.hidden && !(this.isRefused && this.#failures++ % 10)) this.#open();
  }

  #open() {
    const socket = (this.#socket = new WebSocket(`ws://${location.host}${addressOf("rover")}`));
    const decoder = new TextDecoder();
    let rest = "";
    this.#heardMs = performance.now();
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      [this.isRefused, this.isCrowded, this.#failures] = [false, false, 0];
      this.#sendReceipt();
      this.#listener.opened();
    };
    socket.onmessage = ({ data }) => {
      this.trueAtMs = this.#receiptMs;
      this.#sendReceipt();
      const lines = (rest + decoder.decode(data, { stream: true })).split("\n");
      rest = lines.pop();
      for (const line of lines) this.#listener.take(line);
    };
    socket.onclose = () => {
      this.#drop();
      if (++this.#failures % RETRIES_BEFORE_ASKING === 0) this.#askWhy();
    };
  }

  #sendReceipt() {
    this.#heardMs = this.#receiptMs = performance.now();
    this.send("");
  }

  #drop() {
    Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    [this.#socket, this.trueAtMs] = [null, -Infinity];
    this.#listener.closed();
  }

  /** A WebSocket does not tell why it was refused. */
  async #askWhy() {
    const reply = await fetch(addressOf(""), { signal: AbortSignal.timeout(3000) }).catch(() => null);
    [this.isRefused, this.isCrowded] = [reply?.status === 403, Boolean(reply?.ok) && !this.isOpen];
  }
}

export const addressOf = (subject) => `/${location.pathname.split("/")[1]}/${subject}`;
