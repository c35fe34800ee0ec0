// Starting and stopping the track, and how long it can go on.

import { act } from "./actions.js";
import { Capability, TrackPlace } from "./declared.js";
import { $, onSubmit, setText } from "./elements.js";
import { localNumber, t } from "./language.js";
import { refuse } from "./refusal.js";
import { rover } from "./rover.js";

export function showTrack() {
  const { status, state } = rover.client, every = state?.track;
  $("track-form").hidden = !(status?.capabilities & Capability.TRACKS);
  $("track").hidden = !every;
  $("track-every").disabled = $("track-unit").disabled = Boolean(every);
  setText("track-button", every ? t`Stop` : t`Start`);
  if (!every) return;
  const unit = every.endsWith("m") ? "m" : "s", size = localNumber(parseFloat(every)), leftMin = Number(state.track_left_min);
  [$("track-every").value, $("track-unit").value] = [size, unit];
  const room = state.track_place === TrackPlace.CARD ? t`on the card` : t`${Math.floor(leftMin / 60)} h ${leftMin % 60} min left`;
  setText("track", `${unit === "m" ? t`Track every ${size} m` : t`Track every ${size} s`} · ${room}`);
}

function trackCommand() {
  if (rover.client.state?.track) return "track off";
  const size = $("track-every").value.trim().replace(",", ".");
  if (!/^\d*\.?\d+$/.test(size)) refuse(t`give the track's interval as a number`);
  return `track ${size}${$("track-unit").value}`;
}

export function wireTrack() {
  onSubmit("track-form", () => act(trackCommand));
}
