// What a person should be told about a live RTK stream, each thing once. The monitor tells them itself.

import { say } from "./messages.js";
import { RTK_FIXED, RTK_FLOAT } from "./words.js";

let judgedRecipe = null, lastBase = null;

export function advise(fix, recipe) {
  if (![RTK_FIXED, RTK_FLOAT].includes(fix.quality)) return;
  if (recipe && recipe !== judgedRecipe && !recipe.from) {
    say(`An RTK fix is in the frame of its base, but the recipe names none, so ${fix.frame || "WGS84"} is assumed; that can be a metre out`, true);
  }
  if (fix.base !== null && lastBase !== null && fix.base !== lastBase) say(`The base changed from ${lastBase} to ${fix.base}; check a known mark`, true);
  [judgedRecipe, lastBase] = [recipe ?? judgedRecipe, fix.base ?? lastBase];
}
