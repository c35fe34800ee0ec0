// What this phone's user has chosen. A browser that keeps nothing gives the defaults.

export function preference(name) {
  try {
    return localStorage.getItem(name);
  } catch {
    return null;
  }
}

export function prefer(name, value) {
  try {
    localStorage.setItem(name, value);
  } catch { /* it holds until the page is left */ }
}
