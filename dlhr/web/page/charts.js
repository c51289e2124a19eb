// Counts of values that have an order, as columns. A click on one keeps its answers.

import { element, number } from "./dom.js";
import { amount } from "./offers.js";
import { take } from "./state.js";

export function columns(offers, complete) {
  if (!offers.length) return null;
  const highest = Math.max(...offers.map((one) => one.count));
  const top = `up to ${number(highest)}`;
  const reading = element("div.reading", {}, top);
  const column = (one) => {
    const [bar, words] = [element("i"), `${one.text}: ${amount(one.count, complete)}`];
    bar.style.height = one.count ? `max(2px, ${(100 * one.count) / highest}%)` : 0;
    const read = () => (reading.textContent = words);
    const attributes = { "aria-label": words, disabled: !one.count, onmouseenter: read, onfocus: read };
    return element("button", { ...attributes, onclick: () => take(one, "add") }, bar);
  };
  // A range is marked by where it starts.
  const mark = (share) => element("span", {}, offers[Math.round(share * (offers.length - 1))].text.split(" to under ")[0]);
  const marks = offers.length > 4 ? [0, 0.5, 1] : offers.map((_, at) => at / Math.max(1, offers.length - 1));
  const onmouseleave = () => (reading.textContent = top);
  const drawn = element(offers.length > 60 ? "div.columns.dense" : "div.columns", { onmouseleave }, offers.map(column));
  return element("figure", {}, reading, drawn, element("div.axis", {}, marks.map(mark)));
}
