// The queries visited so far, as a tree that the address holds and the page draws.

import { $, counted, element, number } from "./dom.js";

const [WIDTH, GAP, ROW] = [104, 64, 40];
const KEPT = 40;
// Each is {query, from, by, count}. `from` is the position of an earlier one, or -1.
let stops = [];

export function visit(query, from, by, count) {
  if (stops.some((stop) => stop.query === query)) return;
  stops.push({ query, from: stops.findIndex((stop) => stop.query === from), by, count });
  if (stops.length > KEPT) stops = stops.slice(1).map((s) => ({ ...s, from: Math.max(s.from - 1, -1) }));
}

// A query that turned out to be wrong is no stop. Returns the query that it came from.
export function retract(query) {
  const last = stops.at(-1);
  return last?.query === query && last.count == null ? stops[stops.pop().from]?.query : undefined;
}

export function noteCount(query, count) {
  for (const stop of stops) if (stop.query === query) stop.count = count;
}

export const written = () => JSON.stringify(stops.map((s) => [s.query, s.from, s.by, s.count]));

// Adds to what is known, so that going back keeps the stops ahead.
export function restore(text) {
  try {
    const read = JSON.parse(text);
    for (const [query, from, by, count] of read) {
      visit(String(query), read[from]?.[0], String(by), Number.isInteger(count) ? count : null);
    }
  } catch {
    // A link that was cut short still has its query.
  }
}

function places() {
  const found = [];
  let rows = 0;
  const place = (at, column) => {
    found[at] = { x: column * (WIDTH + GAP) + 2, y: rows * ROW + 6 };
    const next = [...stops.keys()].filter((other) => stops[other].from === at);
    next.forEach((other) => place(other, column + 1));
    if (!next.length) rows += 1;
  };
  stops.forEach((stop, at) => stop.from < 0 && place(at, 0));
  return found;
}

export function draw(current, go) {
  const at = places();
  const edges = stops.flatMap(({ from, by }, own) => {
    if (from < 0) return [];
    const [x, y, top] = [at[own].x, at[own].y + 14, at[from].y + 14];
    const turn = top === y ? `M${x - GAP} ${y}` : `M${x - GAP - 20} ${top + 14}V${y - 8}q0 8 8 8`;
    return [element("path", { d: `${turn}H${x}` }), element("text.by", { x: x - GAP / 2, y: y - 5 }, by)];
  });
  const nodes = stops.map(({ query, count }, own) => {
    const text = count == null ? "…" : count > 99999 ? number(count) : counted(count, "answer");
    return element(
      "g",
      {
        transform: `translate(${at[own].x} ${at[own].y})`,
        role: "link",
        tabindex: 0,
        "aria-label": `${query}: ${text}`,
        "aria-current": query === current && "step",
        onclick: () => go(query),
        onkeydown: (event) => event.key === "Enter" && go(query),
      },
      element("title", {}, query),
      element("rect", { width: WIDTH, height: 28, rx: 14 }),
      element("text", { x: WIDTH / 2, y: 18 }, text),
    );
  });
  const width = Math.max(0, ...at.map(({ x }) => x)) + WIDTH + 4;
  const height = Math.max(0, ...at.map(({ y }) => y)) + 32;
  $("#trail").replaceChildren(element("svg", { width, height }, edges, nodes));
  $("#trail").hidden = stops.length < 2;
  const here = at[stops.findIndex((stop) => stop.query === current)];
  if (here) $("#trail").scrollTo(here.x + WIDTH + GAP - $("#trail").clientWidth, here.y - ROW);
}
