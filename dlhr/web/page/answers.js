// The table of the answers.

import { ask } from "./api.js";
import { openProof, openThing } from "./dialogs.js";
import { $, counted, element, link, number, quiet, small } from "./dom.js";
import { asked, change, state } from "./state.js";

export function headline({ columns, count, complete }) {
  if (!columns.length) return count ? "Yes" : complete ? "No" : "Not proved";
  return (complete ? "" : "At least ") + counted(count, "answer");
}

export function notices({ complete, warnings }, title = "These answers may be incomplete.") {
  if (complete && !warnings.length) return null;
  const lines = warnings.map((text) => element("p", {}, text));
  return element("div.notice", { role: "status", tabindex: 0 }, !complete && element("strong", {}, title), lines);
}

function cell(value) {
  if (!value) return element("td");
  const open = () => openThing(value.individual, state.classes);
  const main = value.individual ? element("button.name", { onclick: open }, value.text) : element("span", {}, value.text);
  return element("td", {}, main, " ", small(value.detail));
}

function header(title, at) {
  const order = state.sort === at && (state.descending ? "descending" : "ascending");
  const onclick = async () => {
    await change({ sort: at, descending: order === "ascending", page: 0 });
    $("th[aria-sort] button")?.focus();
  };
  return element("th", { "aria-sort": order }, element("button", { onclick, title: "Sort" }, title));
}

async function download({ target }) {
  const note = element("span.quiet", {}, "Working…");
  target.replaceWith(note);
  try {
    const { text } = await ask("download", asked());
    // With this mark, a spreadsheet reads the file as UTF-8.
    const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    element("a", { href, download: "answers.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    note.replaceWith(target);
  } catch (refusal) {
    note.textContent = refusal.error;
  }
}

export function table(reply) {
  const { columns, rows, page, pages } = reply;
  if (!rows.length) return notices(reply);
  const line = (row) => {
    const title = row.map((value) => value?.text).filter(Boolean).join(", ") || "yes";
    const answer = JSON.stringify(row.map((value) => value?.spelt ?? ""));
    const why = link("why?", () => openProof(title, { ...asked(), answer }), { "aria-label": `Why ${title}?` });
    const cells = row.length ? row.map(cell) : element("td", {}, "The query holds.");
    return element("tr", {}, cells, element("td.why", {}, reply.has_proofs && why));
  };
  const head = element("thead", {}, element("tr", {}, columns.map(header), element("td")));
  const turn = (text, to) => {
    const onclick = async () => (await change({ page: to }), $(`#${text}:enabled`)?.focus());
    return element("button", { id: text, disabled: to < 0 || to >= pages, onclick }, text);
  };
  const pager = [turn("Previous", page - 1), quiet(`Page ${number(page + 1)} of ${number(pages)}`), turn("Next", page + 1)];
  return [
    notices(reply),
    element("div.wide", {}, element("table", {}, head, element("tbody", {}, rows.map(line)))),
    element("div.pager", {}, pages > 1 && pager, columns.length > 0 && link("Download CSV", download)),
  ];
}
