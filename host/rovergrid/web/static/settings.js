// Set up shows the settings in force. A field that is being changed is left alone until it is sent.

import { act } from "./actions.js";
import { lengthWord } from "./commands.js";
import { $, onSubmit } from "./elements.js";
import { escaped } from "./nmea.js";

const changed = new Set();
let settings = {};

export function showSettings(told = settings) {
  settings = told;
  const values = {
    "antenna-height": settings.antenna_height_m && Number(settings.antenna_height_m),
    epochs: settings.epochs,
    gate: settings.quality,
    limit: settings[$("tolerance").value] && Number(settings[$("tolerance").value]),
  };
  for (const [id, value] of Object.entries(values)) {
    const isInUse = changed.has(id) || ($(id) === document.activeElement && id !== "gate");
    if (value !== undefined && !isInUse && $(id).value !== String(value)) $(id).value = value;
  }
}

/** What was typed and never set must not pass for what is in force. */
export function forgetChanges() {
  changed.clear();
  showSettings();
}

export function wireSettings() {
  $("setup-panel").addEventListener("input", (event) => changed.add(event.target.id));
  $("setup-panel").addEventListener("focusin", (event) => event.target.select?.());
  $("setup-panel").addEventListener("submit", (event) => {
    for (const field of event.target.elements) changed.delete(field.id);
  });
  $("tolerance").addEventListener("change", () => {
    changed.delete("limit");
    showSettings();
  });
  onSubmit("antenna-form", () => act(() => `antenna ${lengthWord($("antenna-height").value)}`));
  onSubmit("average-form", () => act(() => `average ${escaped($("epochs").value)} ${$("gate").value}`));
  onSubmit("tolerance-form", () => act(() => `tolerance ${$("tolerance").value} ${lengthWord($("limit").value)}`));
}
