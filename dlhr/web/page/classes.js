// The hierarchy of the classes, from which a query can start.

import { fill } from "./api.js";
import { $, counted, element, quiet } from "./dom.js";
import { offer } from "./offers.js";

// A level with so few classes opens by itself.
const FEW = 2;
// In an ontology without data, it is no news that a class is empty.
let hasMembers = false;

function twig(found, complete, isOpen, depth) {
  const { name, text, start, subclasses } = found;
  const detail = subclasses ? counted(subclasses, "subclass", "subclasses") : "";
  const row = offer({ ...start, text, detail }, "start", { complete });
  if (start.classes && hasMembers) row.lastChild.append(element("span.faint", {}, "no members"));
  if (!subclasses) return element("li", {}, row);
  const below = element("section", { hidden: true }, element("div"));
  const toggle = () => {
    below.hidden = !below.hidden;
    opener.setAttribute("aria-expanded", !below.hidden);
    if (!below.firstChild.hasChildNodes()) showClasses(below, name, depth + 1);
  };
  const opener = element("button.opener", { "aria-label": `Subclasses of ${text}`, "aria-expanded": "false", onclick: toggle });
  if (isOpen) toggle();
  return element("li", {}, opener, row, below);
}

export function showClasses(panel = $("#classes"), parent = "", depth = 0) {
  return fill(panel, "subclasses", { parent }, ({ classes, more, complete }) => {
    hasMembers ||= classes.some((one) => one.start.count);
    const branching = classes.filter((one) => one.subclasses).length;
    const opens = depth === 0 ? branching <= 3 * FEW : depth < 3 && classes.length <= FEW;
    return [
      element("ul.tree", {}, classes.map((one) => twig(one, complete, opens, depth))),
      !classes.length && quiet("There are no classes. Search for a property or a name."),
      more > 0 && quiet(`The search finds the other ${counted(more, "class", "classes")}.`),
    ];
  });
}
