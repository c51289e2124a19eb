// The nearest queries with more or fewer answers. Without answers, the conflicts come first.

import { fill } from "./api.js";
import { element, link, quiet } from "./dom.js";
import { offer } from "./offers.js";
import { markConflicts } from "./sentence.js";
import { asked } from "./state.js";

const DEEPEST = 3;

export function suggest(panel, depth = 1) {
  const more = panel.id === "more";
  return fill(panel, "suggestions", { ...asked(), more, depth }, (reply) => {
    const { moves, alternatives, conflicts } = reply;
    const row = (by) => (move) => offer({ ...move, detail: "", title: move.detail }, by, reply);
    if (more) markConflicts(conflicts.flatMap((conflict) => conflict.places));
    panel.classList.toggle("whole", depth > 1);
    const lines = conflicts.map(({ text }) => element("li", {}, `${text}.`));
    const unfold = () => panel.classList.add("whole");
    return [
      lines.length > 0 && [element("ul.conflicts", {}, lines), element("h3", {}, "The nearest ways out")],
      element("div.moves", {}, moves.length ? moves.map(row(more ? "wider" : "narrower")) : quiet("None nearby.")),
      alternatives.length > 0 && element("div.rest", {}, element("h3", {}, "Or ask something else"), alternatives.map(row("swap"))),
      moves.length + alternatives.length > 1 && element("div.unfold", {}, link("Show all", unfold)),
      depth < DEEPEST && element("div.rest", {}, link("Look further", () => suggest(panel, depth + 1))),
    ];
  });
}
