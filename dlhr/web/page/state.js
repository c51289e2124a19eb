// The state is the address: a query, how its answers are shown, and the trail. Each click writes it anew.

import * as trail from "./trail.js";

const BLANK = { query: "", classes: false, page: 0, sort: -1, descending: false, focus: "", chart: "" };
export const state = { ...BLANK };
let listener = () => {};

export const onChange = (callback) => (listener = callback);
// What each request about the query starts with.
export const asked = () => ({ query: state.query, classes: state.classes });

export function save(method = "replaceState") {
  const fields = Object.entries(state).filter(([key, value]) => value !== BLANK[key]);
  history[method](null, "", `#${new URLSearchParams([...fields, ["trail", trail.written()]])}`);
}

export function change(fields, method = "replaceState") {
  const previous = { ...state };
  Object.assign(state, fields);
  save(method);
  return listener(previous);
}

// Goes to another query. `by` says on the trail how.
export function take({ query, classes = state.classes, count }, by) {
  const isSame = query === state.query && classes === state.classes;
  if (query) trail.visit({ query, classes, count }, by);
  const fresh = { query, classes, page: 0, sort: -1, descending: false };
  return change(query && by !== "start" ? fresh : { ...BLANK, ...fresh }, isSame ? "replaceState" : "pushState");
}

export function follow() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const read = (key, usual) => {
    const text = fields.get(key);
    if (text === null || typeof usual === "string") return text ?? usual;
    return typeof usual === "boolean" ? text === "true" : parseInt(text) || 0;
  };
  const found = Object.fromEntries(Object.entries(BLANK).map(([key, usual]) => [key, read(key, usual)]));
  trail.restore(fields.get("trail"), found);
  return change(found);
}
