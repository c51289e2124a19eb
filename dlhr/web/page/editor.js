// The query as text: the box grows with its text, completes names, and points at mistakes.

import { ask } from "./api.js";
import { $, element } from "./dom.js";
import { state, take as takeQuery } from "./state.js";

const [box, list] = [$("#query"), $("#completions")];
const WORD = /(?<![?$\p{L}\p{N}_"<-])[\p{L}_][\p{L}\p{N}_-]*$/u;
let names = [];
let chosen = -1;
let request;

const HINTS = { rule: "q(x) <- Concept(x), role(x, y)", sparql: "SELECT ?x WHERE { ?x a :Concept }" };
const buttons = [...document.querySelectorAll("[data-form]")];
// Which form is open, if any, and the text that was last sent from the box.
let [form, sent] = ["", ""];

function open(wanted, text) {
  form = wanted;
  box.form.hidden = !form;
  buttons.forEach((button) => button.setAttribute("aria-expanded", button.dataset.form === form));
  [box.value, box.placeholder] = [text, HINTS[form] ?? ""];
  fit();
  offer([]);
}

const formOf = (query) => (/^\s*(prefix|base|select|ask|construct|describe)\b[^]*[{<:]/i.test(query) ? "sparql" : "rule");

async function showForm(wanted) {
  const { query } = state;
  const forms = query && wanted ? await ask("forms", { query }).catch(() => ({})) : {};
  if (query === state.query) open(forms[wanted] || !wanted || !query ? wanted : formOf(query), forms[wanted] ?? query);
}

// What the user has typed stays as it is. A query without a sentence `needsText`.
export function refreshEditor(needsText = false) {
  showMistake(null);
  if (needsText) open(formOf(state.query), state.query);
  else if (form && state.query !== sent) showForm(form);
}

export function showMistake(mistake) {
  if (mistake && (!form || state.query !== box.value.trim())) open(formOf(state.query), state.query);
  const line = mistake?.line && box.value.split("\n")[mistake.line - 1];
  const parts = mistake ? [element("p", {}, mistake.error)] : [];
  if (line && mistake.column) {
    const [before, rest] = [line.slice(0, mistake.column - 1), line.slice(mistake.column - 1)];
    const [, wrong, after] = rest.match(/^([\p{L}\p{N}_]+|.?)(.*)$/u);
    parts.unshift(element("pre", {}, before, element("mark", {}, wrong || " "), after));
  }
  $("#mistake").replaceChildren(...parts);
  box.setAttribute("aria-invalid", Boolean(mistake));
}

function fit() {
  box.style.height = "auto";
  box.style.height = `${box.scrollHeight + 2}px`;
}

const typedWord = () => box.value.slice(0, box.selectionStart).match(WORD)?.[0] ?? "";

function offer(found, choice = -1) {
  if (!found.length) request?.abort();
  [names, chosen] = [found, choice];
  const options = names.map((name, at) =>
    element(
      "li",
      { id: `name-${at}`, role: "option", "aria-selected": String(at === chosen) },
      element("code", {}, name.text),
      element("span.quiet", {}, name.label ?? name.kind),
    ),
  );
  options.forEach((option, at) =>
    option.addEventListener("mousedown", (event) => (event.preventDefault(), take(names[at]))),
  );
  list.replaceChildren(...options);
  list.hidden = !names.length;
  box.setAttribute("aria-expanded", !list.hidden);
  box.setAttribute("aria-activedescendant", chosen < 0 ? "" : `name-${chosen}`);
}

function take(name) {
  const end = box.selectionStart;
  const [prefix] = box.value.slice(0, end - typedWord().length).match(/[\w-]*:$|$/);
  const isSparql = /^\s*(prefix|base|select|ask)\b/i.test(box.value) && box.value.includes("{");
  // A bare name keeps the prefix that was typed. Without one, SPARQL takes it in brackets.
  let text = name.text;
  if (!/^<|:/.test(text)) text = isSparql && !prefix ? `<${text}>` : prefix + text;
  if (!isSparql && name.kind !== "individual" && box.value[end] !== "(") text += "(";
  box.setRangeText(text, end - typedWord().length - prefix.length, end, "end");
  offer([]);
  fit();
}

async function complete() {
  request?.abort();
  const start = typedWord();
  if (start.length < 2 && !/\p{Lu}/u.test(start)) return offer([]);
  request = new AbortController();
  try {
    const found = (await ask("names", { start }, request.signal)).names;
    offer(found.filter((name) => name.text !== start));
  } catch {
    // Completion is a convenience, and running the query reports what is wrong.
  }
}

box.addEventListener("input", () => (fit(), complete()));
box.addEventListener("blur", () => offer([]));
window.addEventListener("resize", fit);
box.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const isEnter = event.key === "Enter" && !event.shiftKey && !event.isComposing;
  if (names.length && step) {
    offer(names, (Math.max(chosen, -Math.max(step, 0)) + step + names.length) % names.length);
  } else if (names.length && ((event.key === "Tab" && !event.shiftKey) || (isEnter && chosen >= 0))) {
    take(names[Math.max(chosen, 0)]);
  } else if (names.length && event.key === "Escape") offer([]);
  else if (isEnter) box.form.requestSubmit();
  else return;
  event.preventDefault();
});
box.form.addEventListener("submit", (event) => {
  event.preventDefault();
  sent = box.value.trim();
  offer([]);
  takeQuery({ query: sent }, "edit");
});
for (const button of buttons) {
  button.addEventListener("click", async () => {
    await showForm(button.dataset.form === form ? "" : button.dataset.form);
    if (form) box.focus();
  });
}
