// Set up shows the settings in force. A field that is being changed is left alone until it is sent.

import { act } from "./actions.js";
import { lengthWord } from "./commands.js";
import { HIGHEST_ANTENNA_M } from "./declared.js";
import { $, element, onSubmit } from "./elements.js";
import { LANGUAGE_NAMES, language, localNumber, t } from "./language.js";
import { escaped } from "./nmea.js";
import { prefer } from "./preferences.js";

const changed = new Set();
let settings = {};

export function showSettings(told = settings) {
  settings = told;
  const values = {
    "antenna-height": settings.antenna_height_m && localNumber(Number(settings.antenna_height_m)),
    epochs: settings.epochs,
    gate: settings.quality,
    limit: settings[$("tolerance").value] && localNumber(Number(settings[$("tolerance").value])),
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

/** It asks about a height that the rover would flag. */
export function isAntennaMeant(field) {
  const heightM = Number.parseFloat(field.value.replace(",", "."));
  return !(heightM < 0 || heightM > HIGHEST_ANTENNA_M) || confirm(t`An antenna height of ${localNumber(heightM)} m is unusual. Use it?`);
}

export function wireSettings() {
  $("language").append(...Object.entries(LANGUAGE_NAMES).map(([value, name]) => element("option", name, { value, selected: value === language })));
  $("language").onchange = () => {
    prefer("language", $("language").value);
    location.reload();
  };
  $("setup-panel").addEventListener("input", (event) => changed.add(event.target.id));
  $("setup-panel").addEventListener("focusin", (event) => event.target.select?.());
  $("setup-panel").addEventListener("submit", (event) => {
    for (const field of event.target.elements) changed.delete(field.id);
  });
  $("tolerance").addEventListener("change", () => {
    changed.delete("limit");
    showSettings();
  });
  onSubmit("antenna-form", () => isAntennaMeant($("antenna-height")) && act(() => `antenna ${lengthWord($("antenna-height").value)}`));
  onSubmit("average-form", () => act(() => `average ${escaped($("epochs").value)} ${$("gate").value}`));
  onSubmit("tolerance-form", () => act(() => `tolerance ${$("tolerance").value} ${lengthWord($("limit").value)}`));
}
