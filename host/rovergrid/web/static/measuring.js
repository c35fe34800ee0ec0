// Asking the rover for a point, and showing how that goes.

import { act } from "./actions.js";
import { newId } from "./client.js";
import { codeAfter, nextName } from "./coding.js";
import { checkCommand, pointCommand } from "./commands.js";
import { $, setText } from "./elements.js";
import { markNamed, shiftOn } from "./jobs.js";
import { t } from "./language.js";
import { rover } from "./rover.js";
import { stakeCommand } from "./staking.js";
import { forgetTape, hideCommand } from "./tape.js";
import { ago, failureWords, progressWords, tooFar } from "./words.js";

let sent = null; // the last request, with the texts that it took from the form

/** Returns whether a point is being measured. */
export function showAttempts() {
  const { client } = rover, { state } = client, unseen = state?.unseen, asks = Boolean(unseen && tooFar(unseen));
  const isStarting = sent?.isOpen || (sent && !client.isCurrent && client.isConnected && state?.last?.request !== sent.id);
  const measuring = client.isConnected && state?.current ? progressWords(state) : isStarting ? t`starting` : "";
  $("progress").hidden = !measuring;
  setText("measuring", measuring);
  $("loss").hidden = !unseen;
  if (unseen) setText("loss-text", failureWords(unseen) + (unseen.ageS === null ? "" : ago(unseen.ageS + (Date.now() - client.stateMs) / 1000)));
  $("accept").hidden = !asks;
  setText("seen", asks ? t`No` : "OK");
  $("measure").disabled = !rover.isLinked || !client.isConnected || !state || Boolean(measuring);
  $("check").disabled = $("measure").disabled || Boolean(client.design.key && !client.design.isCurrent);
  return Boolean(measuring);
}

/** Only those `fields` of the form go into the command, and they are kept until the rover has stored its point. */
async function measure(fields, commandOf, onStored = () => {}) {
  const texts = Object.fromEntries(fields.map((field) => [field, $(field).value]));
  const request = (sent = { id: newId(), texts, onStored, isOpen: true });
  const asking = act(() => commandOf(texts), request.id);
  showAttempts();
  if (!(await asking) && sent === request) sent = null;
  request.isOpen = false;
}

export function emptyFormOnceStored({ last }) {
  if (!sent || last?.request !== sent.id || last.outcome !== "stored") return;
  for (const [field, text] of Object.entries(sent.texts)) if ($(field).value === text) $(field).value = field === "code" ? codeAfter(text) : "";
  sent.onStored();
  sent = null;
}

export function wireMeasuring() {
  const { client } = rover, dismiss = (attempt) => act(() => `seen ${attempt.serial}`);
  const labelled = (commandOf, onStored) => measure(["name", "code", "note"], (texts) => commandOf({ ...texts, name: texts.name.trim() || nextName() }), onStored);
  const clicks = {
    measure: () => labelled(pointCommand),
    hide: () => labelled(hideCommand, forgetTape),
    check: () => measure(["name"], ({ name }) => checkCommand(name, markNamed(name))),
    stake: () => measure([], stakeCommand),
    cancel: () => act(() => `cancel ${client.state.current?.serial || ""}`.trim()),
    seen: () => dismiss(client.state.unseen),
    accept: async ({ unseen } = client.state) => (await shiftOn(...tooFar(unseen))) && dismiss(unseen),
  };
  for (const [id, onclick] of Object.entries(clicks)) $(id).onclick = () => onclick();
  $("labels").onkeydown = ({ key, target }) => {
    if (key !== "Enter") return;
    target.blur();
    if (!$("measure-panel").hidden) $("measure").click();
  };
}
