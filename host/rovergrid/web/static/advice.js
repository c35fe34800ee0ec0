// What a person should be told about a live RTK stream, each thing once.

import { t } from "./language.js";
import { say } from "./messages.js";
import { RTK_FIXED, RTK_FLOAT } from "./words.js";

let judgedRecipe = null, lastBase = null;

/** A fit to marks takes up the base's frame. */
export function advise(fix, recipe) {
  if (![RTK_FIXED, RTK_FLOAT].includes(fix.quality)) return;
  if (recipe && recipe !== judgedRecipe && !recipe.from && !recipe.calibration?.horizontal) {
    say(t`The table takes the base to be in ${fix.frame || "WGS84"}, which can be a metre out; check a known mark`, true);
  }
  if (fix.base !== null && lastBase !== null && fix.base !== lastBase) say(t`The base changed from ${lastBase} to ${fix.base}; check a known mark`, true);
  [judgedRecipe, lastBase] = [recipe ?? judgedRecipe, fix.base ?? lastBase];
}
