// A list of targets that narrows as a name is typed.

import { $, element } from "./elements.js";
import { t } from "./language.js";

const MOST_MATCHES = 6;

const hideMatches = () => $("matches").replaceChildren();

/** `matchesOf` gets the text, and `onPick` a target. */
export function offerMatches(field, matchesOf, onPick) {
  field.addEventListener("input", () => {
    const found = matchesOf(field.value);
    const buttons = found.slice(0, MOST_MATCHES).map((target) => element("button", target.name, {
      className: target.record ? "measured" : "",
      onpointerdown: (event) => event.preventDefault(), // or the field would lose the focus, and the list with it
      onclick: () => {
        field.blur();
        onPick(target);
      },
    }));
    $("matches").replaceChildren(...buttons, ...(found.length > MOST_MATCHES ? [element("span", t`and ${found.length - MOST_MATCHES} more`)] : []));
  });
  field.addEventListener("blur", hideMatches);
}
