// The query box: it grows with its text, completes names, and points at mistakes.

import { ask } from "./api.js";
import { $, element } from "./dom.js";

const [box, list] = [$("#query"), $("#completions")];
const WORD = /(?<![?$\p{L}\p{N}_"<-])[\p{L}_][\p{L}\p{N}_-]*$/u;
let names = [];
let chosen = -1;
let request;

export function showQuery(query) {
  box.value = query;
  fit();
  offer([]);
  showMistake(null);
}

export function showMistake(mistake) {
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
