// Users' text goes into the page only as textContent.

export const $ = (id) => document.getElementById(id);

export function element(tag, text, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text }, properties);
  made.append(...children);
  return made;
}

export const fixed = (value) => (value == null ? "—" : value.toFixed(3));

export function onSubmit(id, send) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    document.activeElement.blur();
    send();
  };
}
