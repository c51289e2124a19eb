// What holds of one individual, and the proof of an answer or a fact.

import { fill, show } from "./api.js";
import { $, code, element, link, quiet, small } from "./dom.js";
import { take } from "./state.js";

const fileName = (path) => path.split(/[\\/]/).pop();
const source = ({ file, line }) => element("span.quiet", { title: file }, file && `${fileName(file)}${line ? `:${line}` : ""}`);
export const cited = (statement) => element("div", {}, code(statement.labelled ?? statement.text), " ", source(statement));

function open(dialog, title) {
  show(dialog);
  dialog.querySelector("h2").replaceChildren(title);
  if (!dialog.open) dialog.showModal();
}

export const closeDialogs = () => document.querySelectorAll("dialog").forEach((dialog) => dialog.close());

export function openProof(title, given) {
  open($("#proof"), `Why ${title}?`);
  const because = ({ fact, axioms, premises }) => {
    const from = premises.length ? `from ${premises.join(" and ")} ` : "";
    if (axioms.length) return [element("span.quiet", {}, `${from}by`), axioms.map(cited)];
    return from ? element("span.quiet", {}, `${from}by equal names`) : [element("span.quiet", {}, "stated "), source(fact)];
  };
  const line = (step) => element("li", {}, element("div", {}, code(step.fact.labelled ?? step.fact.text), element("div", {}, because(step))));
  fill($("#proof"), "why", given, ({ steps, warnings }) => [element("ol", {}, steps.map(line)), warnings.map((text) => quiet(text))]);
}

export function openThing(name, classes) {
  open($("#thing"), "…");
  const fact = (title) => ({ text, detail, individual, source: place, claim }) => {
    const main = individual ? element("button.name", { onclick: () => openThing(individual, classes) }, text) : element("span", {}, text);
    const about = `${title} ${text}`;
    const proof = { query: claim, answer: JSON.stringify([`<${name}`]), classes };
    const ground = place
      ? element("span.stated", { title: place }, "stated")
      : claim && link("entailed", () => openProof(about, proof), { "aria-label": `Why ${about}?`, title: "Show why" });
    return element("li", {}, element("span", {}, main, " ", small(detail)), ground);
  };
  const group = ({ title, facts, is_cut: isCut, query }) => [
    element("dt", {}, title),
    element("dd", {}, element("ul", {}, facts.map(fact(title))),
      query && facts.length > 1 && link(isCut ? "List all of them" : "List these", () => take({ query, classes: false }, "start"))),
  ];
  fill($("#thing"), "individual", { name, classes }, ({ text, detail, groups, warnings }) => {
    $("#thing h2").replaceChildren(text, " ", small(detail === text ? "" : detail));
    const facts = groups.length ? element("dl", {}, groups.map(group)) : quiet("Nothing more is known of it.");
    return [facts, warnings.map((warning) => quiet(warning))];
  });
}

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
  dialog.addEventListener("close", () => dialog.open || show(dialog));
}
