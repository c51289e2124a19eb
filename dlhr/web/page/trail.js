// The queries visited so far, as a tree that the address holds and the page draws.

import { $, counted, element, number } from "./dom.js";

const [WIDTH, GAP, ROW] = [104, 64, 36];
const KEPT = 40;
// Each is {query, classes, from, by, count, words}. `from` is the position of an earlier one, or -1.
let stops = [];
// The stop that the path goes on from: after a mistake, the one before it.
let here;

const find = ({ query, classes }) => stops.find((stop) => stop.query === query && stop.classes === classes);

export function visit(target, by, from = by === "start" ? undefined : here) {
  if (find(target)) return;
  stops.push({ query: target.query, classes: target.classes, count: target.count, by, from: stops.indexOf(from) });
  if (stops.length > KEPT) stops = stops.slice(1).map((s) => Object.assign(s, { from: Math.max(s.from - 1, -1) }));
}

export function arrive(target, count, words) {
  here = find(target);
  if (here) Object.assign(here, { count, words });
}

// A query that turned out to be wrong is no stop.
export function retract(target) {
  if (stops.length && find(target) === stops.at(-1) && stops.at(-1).count == null) stops.pop();
}

export const written = () => JSON.stringify(stops.map((s) => [s.query, s.from, s.by, s.count, s.classes]));

// Adds to what is known, so that going back keeps the stops ahead.
export function restore(text, current) {
  try {
    const read = JSON.parse(text).map(([query, from, by, count, classes]) => ({
      query: String(query), classes: classes === true, count: Number.isInteger(count) ? count : null, from, by,
    }));
    for (const stop of read) visit(stop, String(stop.by), (read[stop.from] && find(read[stop.from])) ?? null);
  } catch {
    // A link that was cut short still has its query.
  }
  if (current.query) visit(current, "start");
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
    const [x, y, top] = [at[own].x, at[own].y + 13, at[from].y + 13];
    const turn = top === y ? `M${x - GAP} ${y}` : `M${x - GAP - 20} ${top + 13}V${y - 8}q0 8 8 8`;
    return [element("path", { d: `${turn}H${x}` }), element("text.by", { x: x - GAP / 2, y: y - 5 }, by)];
  });
  const nodes = stops.map((stop, own) => {
    const { query, count, words = query } = stop;
    const text = count == null ? "…" : count > 9999 ? number(count) : counted(count, "answer");
    return element(
      "g",
      {
        transform: `translate(${at[own].x} ${at[own].y})`,
        role: "link",
        tabindex: 0,
        "aria-label": `${words}: ${text}`,
        "aria-current": stop === find(current) && "step",
        onclick: () => go(stop),
        onkeydown: (event) => event.key === "Enter" && go(stop),
      },
      element("title", {}, words),
      element("rect", { width: WIDTH, height: 26, rx: 13 }),
      element("text", { x: WIDTH / 2, y: 17 }, text),
    );
  });
  const width = Math.max(0, ...at.map(({ x }) => x)) + WIDTH + 4;
  const height = Math.max(0, ...at.map(({ y }) => y)) + 30;
  $("#trail").replaceChildren(element("svg", { width, height }, edges, nodes));
  $("#trail").hidden = stops.length < 2;
  const own = at[stops.indexOf(find(current))];
  if (own) $("#trail").scrollTo(own.x + WIDTH + GAP - $("#trail").clientWidth, own.y - ROW);
}
