// Asking the monitor.

import { element } from "./elements.js";
import { say } from "./messages.js";

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** A browser may send a request twice. With this in it, the rover acts once. */
export const newId = () => [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");

export async function request(path, options = {}) {
  const response = await fetch(path, { signal: AbortSignal.timeout(4000), ...options });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response;
}

export async function act(action, given = {}) {
  const body = JSON.stringify({ id: newId(), ...given });
  try {
    await request(`do/${action}`, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    return true;
  } catch (error) {
    complain(error);
    return false;
  }
}

export async function download(suffix) {
  try {
    const href = URL.createObjectURL(await (await request(`points.${suffix}`, { signal: null })).blob());
    element("a", "", { href, download: `points.${suffix}` }).click();
  } catch (error) {
    complain(error);
  }
}

function complain(error) {
  say(error instanceof Refusal ? error.message : "No answer from the monitor", true);
}
