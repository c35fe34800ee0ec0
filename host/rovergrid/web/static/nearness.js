// A tone and a vibration that quicken near the target.

import { $ } from "./elements.js";
import { prefer, preference } from "./preferences.js";

const REACH_M = 5, PAUSE_MS_PER_M = 250, PULSE_MS = 60, NEAR_HZ = 660, ON_TARGET_HZ = 1320;
let audio = null, nextPulseMs = 0, nearness = { distanceM: Infinity };

function beep(pitchHz, lengthMs) {
  audio ??= new AudioContext();
  audio.resume();
  const tone = new OscillatorNode(audio, { frequency: pitchHz });
  tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + lengthMs / 1000);
}

export function signalNearness(distanceM, isOnTarget) { nearness = { distanceM, isOnTarget }; }

/** Within the tolerance the pulses are long and high. */
function pulse() {
  const { distanceM, isOnTarget } = nearness, wish = $("signal").value, lengthMs = isOnTarget ? 3 * PULSE_MS : PULSE_MS;
  if (distanceM > REACH_M || performance.now() < nextPulseMs || navigator.userActivation?.hasBeenActive === false) return;
  nextPulseMs = performance.now() + lengthMs + PULSE_MS + distanceM * PAUSE_MS_PER_M;
  if (wish.includes("tone")) beep(isOnTarget ? ON_TARGET_HZ : NEAR_HZ, lengthMs);
  if (wish.includes("vibration")) navigator.vibrate?.(lengthMs);
}

export function wireNearness() {
  $("signal").value = preference("signal") ?? $("signal").value;
  $("signal").onchange = () => prefer("signal", $("signal").value);
  setInterval(pulse, PULSE_MS);
}
