// The page's client of a rover. It keeps nothing that it could not ask for again.

import { Copy, KeptCopy } from "./copies.js";
import { Address, CHANGING_COMMANDS, MEASURING_COMMANDS, MOST_COMMAND_BYTES, Topic } from "./declared.js";
import { decode } from "./decoder.js";
import { t, translated } from "./language.js";
import { Link } from "./link.js";
import { bytesOf, sentence, unescaped } from "./nmea.js";
import { Refusal, refuse } from "./refusal.js";

const AGAIN_MS = 2500, ANSWER_MS = 8000, SEARCH_MS = 60000;
const SEARCHING_COMMANDS = [...MEASURING_COMMANDS, "edit", "rename", "delete", "hidden", "job"];

export const newId = () => [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");

export class Client {
  status = null; state = null; stateMs = 0;
  /** What the page's server has said of itself: one of the two. */
  wifi = null; bridge = null;
  recipe = new Copy("recipe"); jobs = new Copy("jobs"); design = new KeptCopy("design"); points = new Copy("current");
  #onEvent; #requests = new Map(); #isStale = true; #isAsking = false; #download = null; #errands = [];

  constructor(onEvent) {
    this.#onEvent = onEvent;
    this.link = new Link(this);
    setInterval(() => this.#catchUp(), 250);
  }

  get isConnected() { return this.link.isOpen && this.bridge?.isConnected !== false; }

  /** Nothing has happened since the state was told. */
  get isCurrent() { return this.isConnected && Boolean(this.status && this.state) && !this.#isStale; }

  /** Resolves to the text of the answer, or rejects with a Refusal. No request outlives its connection. */
  request(command, id = newId()) {
    const name = command.split(" ")[0];
    if (!this.isConnected) refuse(t`the rover is not connected`);
    let body = `${id},${command}`;
    if (body.length > MOST_COMMAND_BYTES / 2) body = body.replace(/(\^[89A-F][0-9A-F])+/g, unescaped);
    if (bytesOf(body).length > MOST_COMMAND_BYTES) refuse(t`${translated(name)}: that is too much at once`);
    const line = sentence(`${Address.REQUEST},${body}`), sentMs = performance.now();
    this.link.send(line);
    const mayRepeat = !MEASURING_COMMANDS.includes(name) && name !== "read" && command !== "wifi mounts";
    const patienceMs = SEARCHING_COMMANDS.includes(name) ? SEARCH_MS : ANSWER_MS;
    return new Promise((resolve, reject) => {
      this.#requests.set(id, { name, line: mayRepeat && line, sentMs, deadlineMs: sentMs + patienceMs, patienceMs, resolve, reject });
    });
  }

  /** Resolves to the texts of a download that is no copy. */
  download(command, patienceMs) {
    return new Promise((resolve, reject) => this.#errands.push({ command, patienceMs, resolve, reject }));
  }

  opened() { this.#catchUp(); }

  closed() {
    for (const id of this.#requests.keys()) this.#giveUp(id);
    for (const errand of this.#errands.splice(0)) errand.reject(new Refusal(t`the link was lost`));
    this.#endDownload(null);
    [this.status, this.#isStale] = [null, true];
  }

  take(line) {
    const event = decode(line);
    if (!event) return;
    this.#follow(event);
    this.#takeIntoDownload(event);
    this.#onEvent(event);
    if (["state", "answer", "proof", "ended", "notice", "status"].includes(event.kind)) this.#catchUp();
  }

  #follow(event) {
    const current = this.state?.current;
    switch (event.kind) {
      case "status":
        this.#isStale ||= event.tableId !== this.status?.tableId || Boolean(event.changes && event.changes !== this.state?.changes);
        this.status = event;
        this.recipe.keepTo(event.tableId);
        break;
      case "state":
        this.#takeState(event);
        break;
      case "averaged":
        if (current?.name === event.name) [current.outcome, this.state.epochs_done] = ["", event.epochsDone];
        else this.#isStale = true;
        break;
      case "point":
        this.points.add(event.record);
        this.#isStale = true;
        break;
      case "ended":
        this.#isStale = true;
        break;
      case "notice":
        this.#isStale ||= event.topic === Topic.WAITING || (event.topic === Topic.SHIFTED && Boolean(current));
        if (event.topic === Topic.BUSY) for (const each of this.#requests.values()) each.deadlineMs = performance.now() + each.patienceMs;
        break;
      case "answer":
        this.#takeAnswer(event);
        break;
      case "bridge":
        if (!event.isConnected) this.closed();
        this.bridge = event;
        break;
      case "wifi":
        this.wifi = event;
    }
  }

  #takeState(state) {
    if (state.job !== this.state?.job) this.points.clear();
    [this.state, this.stateMs, this.#isStale] = [state, Date.now(), false];
    this.points.subject = state.job ? "current" : "points";
    this.points.keepTo(Number(state.point_changes));
    this.jobs.keepTo(`${state.job_changes} ${state.job}`);
    for (const attempt of [state.current, state.last]) this.#settle(attempt?.request, true, Topic.MEASURING);
  }

  #takeAnswer({ command, isOk, text, id }) {
    this.#isStale ||= CHANGING_COMMANDS.includes(command) && command !== "read";
    this.#settle(id, isOk, text);
  }

  #settle(id, isOk, text) {
    const request = this.#requests.get(id);
    this.#requests.delete(id);
    if (isOk) request?.resolve(text);
    else request?.reject(new Refusal(t`${translated(request.name)} refused: ${translated(text)}`));
  }

  #giveUp(id) {
    const { name, reject } = this.#requests.get(id);
    this.#requests.delete(id);
    reject(new Refusal(t`${translated(name)}: the rover did not answer; look whether it was done`));
  }

  /** Ask for what may have changed, with one question at a time. */
  #catchUp() {
    const nowMs = performance.now();
    for (const [id, request] of this.#requests) {
      if (nowMs > request.deadlineMs) this.#giveUp(id);
      else if (request.line && nowMs > request.sentMs + AGAIN_MS) {
        request.sentMs = nowMs;
        this.link.send(request.line);
      }
    }
    if (this.#download && nowMs > this.#download.heardMs + this.#download.patienceMs) this.#endDownload(null);
    if (!this.isConnected || this.#isAsking) return;
    if (!this.status || this.#isStale) this.#ask(this.status ? "state" : "status");
    else this.#fetchNext();
  }

  async #ask(command) {
    this.#isAsking = true;
    await this.request(command).catch(() => null);
    this.#isAsking = false;
  }

  /** A rover sends one download at a time, and each cuts the one before short. */
  #fetchNext() {
    const hasDesign = Boolean(this.design.key), wanted = [this.status.tableId && this.recipe, this.state.job && this.jobs, hasDesign && this.design, this.points];
    const copy = wanted.find((each) => each && !each.isCurrent), running = this.#download;
    if (running && !(running.copy && (running.copy !== copy || running.key !== copy.key))) return;
    if (this.#errands.length) this.#beginDownload(this.#errands.shift());
    else if (copy) this.#beginDownload({ command: `read ${copy.subject}`, patienceMs: ANSWER_MS, copy, key: copy.key });
  }

  #beginDownload(wish) {
    const download = (this.#download = { ...wish, id: newId(), heardMs: performance.now(), pieces: null });
    this.request(download.command, download.id).catch((error) => {
      if (this.#download === download && download.reject) this.#endDownload(null, error);
    });
  }

  #takeIntoDownload(event) {
    const download = this.#download;
    if (!download) return;
    if (event.kind === "answer" && event.id === download.id && event.isOk) download.pieces = [];
    else if (!download.pieces) return;
    else if (event.kind === "piece") download.pieces.push(event.text);
    else if (event.kind === "proof") this.#endDownload(Copy.proven(download.pieces, event));
    else if (event.topic !== Topic.BUSY) return;
    download.heardMs = performance.now();
  }

  /** Without texts it has failed, and a copy is fetched again. */
  #endDownload(texts, error = new Refusal(t`a part was lost on the way; try again`)) {
    const download = this.#download;
    this.#download = null;
    if (!texts) download?.reject?.(error);
    else if (download.copy) download.copy.adopt(texts, download.key);
    else download.resolve(texts);
  }
}
