// Doing what the user asks for, and saying how it went.

import { Topic } from "./declared.js";
import { translated } from "./language.js";
import { say } from "./messages.js";
import { Refusal } from "./refusal.js";
import { rover } from "./rover.js";

const QUIET_COMMANDS = ["cancel", "hidden", "seen", "track", "wifi"]; // the state shows what they did

/** Resolves to whether `work` was done. A refusal is said. */
export async function attempt(work) {
  try {
    await work();
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    say(error.message, true);
    return false;
  }
}

/** `commandOf` makes the command, and may refuse. */
export const act = (commandOf, id) => attempt(async () => {
  const command = commandOf(), name = command.split(" ")[0], answer = await rover.client.request(command, id);
  if (!QUIET_COMMANDS.includes(name) && !answer.startsWith(Topic.MEASURING)) say(`${translated(name)}: ${translated(answer)}`);
});
