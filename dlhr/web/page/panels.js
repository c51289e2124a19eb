// Turns the server's replies into what the panels show.

import { code, counted, element, number, quiet } from "./dom.js";

const where = ({ file, line }) => file && `${file.split(/[\\/]/).pop()}${line ? `:${line}` : ""}`;
const cited = (statement) => element("div", {}, code(statement.labelled ?? statement.text), " ", source(statement));
const source = (statement) => element("span.quiet", { title: statement.file }, where(statement));
const brief = (text) => text.replace(/^<(?:https?:\/\/(?:www\.)?)?(.*)>$/, "$1");
const plain = (name) => parts(name)[0];

// What to show of a value, and what to add in small print: its name, datatype or language.
function parts({ text, label }) {
  if (label) return [label, label !== text && brief(text)];
  const found = text.match(/^"(.*)"\^\^.*?([\w-]+)>?$/s) ?? text.match(/^(".*")(@[\w-]+)$/s);
  return found ? found.slice(1) : [brief(text)];
}

function cell(name) {
  if (!name) return element("td", {});
  const [main, extra] = parts(name);
  const whole = element(main.length <= 12 ? "span.short" : "span", {}, main);
  return element("td", { title: name.text }, whole, extra && [" ", element("small", {}, extra)]);
}

export function headline({ variables, count, complete }) {
  if (!variables.length) return count ? "Yes" : complete ? "No" : "Not proved";
  return (complete ? "" : "At least ") + counted(count, "answer");
}

export function notices({ complete, warnings }) {
  if (complete && !warnings.length) return null;
  const title = !complete && element("strong", {}, "These answers may be incomplete.");
  return element("div.notice", { role: "status" }, title, warnings.map((w) => element("p", {}, w)));
}

export function answers(reply, { prove, turn }) {
  const { variables, rows, page, pages } = reply;
  if (!rows.length) return [notices(reply), quiet("Nothing matches.")];
  const line = (row, at) => {
    const title = row.map(plain).join(", ") || "yes";
    const why = element("button.link", { "aria-label": `Why ${title}?` }, "why?");
    const cells = row.length ? row.map(cell) : element("td", {}, "The query holds.");
    return element("tr", { onclick: () => prove(at, title) }, cells, element("td.why", {}, why));
  };
  const head = element("tr", {}, variables.map((name) => element("th", {}, name)), element("td"));
  const pager = (text, to) =>
    element("button", { id: text, disabled: to < 0 || to >= pages, onclick: () => turn(to, text) }, text);
  return [
    notices(reply),
    element("div.wide", {}, element("table", {}, element("thead", {}, head), element("tbody", {}, rows.map(line)))),
    pages > 1 &&
      element("div.pager", {}, pager("Previous", page - 1), `Page ${number(page + 1)} of ${number(pages)}`, pager("Next", page + 1)),
  ];
}

export function move(found, take) {
  const { query, removed = [], added = [], steps = [], count, gained, lost, note, summary } = found;
  const change = [gained && `+${number(gained)}`, lost && `−${number(lost)}`].filter(Boolean);
  const atoms = [...removed.map((atom) => code(atom, "del")), ...added.map((atom) => code(atom, "ins"))];
  const reasons = steps.map((step) => element("small", {}, element("b", {}, step.rule), " ", code(step.because, "span")));
  return element(
    "button.move",
    { title: query, onclick: () => take(found) },
    element("span.what", {}, element("span.atoms", {}, atoms.length ? atoms : code(query)), summary && element("small", {}, summary), reasons, note && element("small", {}, note)),
    element("span.count", {}, element("b", {}, number(count)), element("small", {}, change.join(" "))),
  );
}

const OBSTACLES = {
  union: "Suggestions need a single conjunctive query. Ask for one part of the union to get them.",
  modifiers: "Here, suggestions need a plain pattern. Leave out OPTIONAL, functions, aggregates, ORDER BY and LIMIT to get them.",
};

export function moves(reply, take, further = undefined) {
  if (reply.obstacle) return quiet(OBSTACLES[reply.obstacle]);
  const failing = (reply.failing ?? []).map((part) => element("p.quiet", {}, "Nothing matches ", code(part)));
  return [
    failing,
    reply.moves.length ? reply.moves.map((found) => move(found, take)) : quiet("None nearby."),
    reply.alternatives?.length > 0 && quiet("Or ask something else:"),
    (reply.alternatives ?? []).map((found) => move(found, take)),
    further && element("button.link", { onclick: further }, "Look further"),
  ];
}

export function chart({ bars, others, without }, level, take) {
  const highest = Math.max(...bars.map((bar) => bar.count));
  const drawn = bars.map((bar) => {
    const filled = element("i");
    filled.style.width = `${(100 * bar.count) / highest}%`;
    const parts = [code(bar.label ?? bar.text, "span"), element("span", {}, filled), element("b", {}, number(bar.count))];
    return element("button.bar", { title: bar.label ?? bar.text, onclick: () => take(bar) }, parts);
  });
  const rest = [others && `${number(others)} more are not shown.`, without && `No ${level} for ${counted(without, "answer")}.`];
  return [drawn, rest.some(Boolean) && quiet(rest.filter(Boolean).join(" "))];
}

export function proof({ steps }) {
  const because = ({ fact, axioms, premises }) =>
    axioms.length
      ? [element("span.quiet", {}, premises.length ? `from ${premises.join(" and ")} by` : "by"), axioms.map(cited)]
      : premises.length
        ? [element("span.quiet", {}, `from ${premises.join(" and ")} by equal names`)]
        : [element("span.quiet", {}, "asserted "), source(fact)];
  const line = (step) => element("li", {}, element("div", {}, code(step.fact.labelled ?? step.fact.text), element("div", {}, ...because(step))));
  return element("ol", {}, steps.map(line));
}

export function clash(statements) {
  const title = element("strong", {}, "These statements clash. Correct one of them, and start the server again.");
  return element("div.notice", { role: "alert" }, title, statements.map(cited));
}
