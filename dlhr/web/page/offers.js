// The rows that lead to another query, each with its count, and the form for a bound.

import { ask } from "./api.js";
import { element, number, small } from "./dom.js";
import { state, take } from "./state.js";

// Where answers may be missing, a count is only a lower bound.
export const amount = (count, complete = true) => (count == null ? "" : `${complete ? "" : "≥ "}${number(count)}`);

export function offer(found, by, { complete, whole } = {}) {
  const row = element(
    found.count === 0 ? "button.offer.none" : "button.offer",
    { type: "button", title: found.title, onclick: () => take(found, by) },
    element("span.words", {}, element("span", {}, found.text), " ", small(found.detail)),
    element("span.amount", {}, amount(found.count, complete)),
  );
  if (whole) row.style.setProperty("--share", `${Math.min(100, (100 * found.count) / whole)}%`);
  return row;
}

// The small print is there to tell equal words apart.
export function distinct(offers) {
  const isShared = (text) => offers.filter((other) => other.text === text).length > 1;
  return offers.map((one) => (isShared(one.text) ? one : { ...one, detail: "", title: one.detail }));
}

const OPERATORS = {
  number: { ">": "over", ">=": "at least", "<": "under", "<=": "at most", "=": "exactly" },
  time: { ">": "after", ">=": "from", "<": "before", "<=": "until", "=": "on" },
};

// `place` names the variable, and the role that leads from it to the value, if any.
export function boundForm(place, scale, { operator, value } = {}) {
  const words = Object.entries(OPERATORS[scale === "number" ? scale : "time"]);
  const options = words.map(([sign, text]) => element("option", { value: sign, selected: sign === operator }, text));
  const select = element("select", { "aria-label": "Comparison" }, options);
  const hint = scale === "number" ? "a number" : "2024-12-31";
  const input = element("input", { "aria-label": "Bound", placeholder: hint, value, required: true });
  const mistake = element("p.wrong", { role: "alert" });
  const onsubmit = (event) => {
    event.preventDefault();
    const given = { query: state.query, ...place, scale, operator: select.value, value: input.value };
    ask("compare", given).then(
      (found) => given.query === state.query && take(found, "bound"),
      (refusal) => (mistake.textContent = refusal.error),
    );
  };
  return element("form.bound", { onsubmit }, select, input, element("button", {}, "Apply"), mistake);
}
