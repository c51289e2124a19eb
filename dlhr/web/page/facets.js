// The facets beside the answers, and the chart of one of them.

import { fill, show } from "./api.js";
import { columns } from "./charts.js";
import { $, afterTyping, counted, element, link, quiet } from "./dom.js";
import { amount, boundForm, distinct, offer } from "./offers.js";
import { asked, change, state, take } from "./state.js";

// So many facets are open at first. They load in turn, so that a click waits for one at most.
const OPEN = 8;
const LISTED = 12;

const placeOf = ({ variable, role, inverse }) => ({ variable, role, inverse });
const keyOf = (facet) => ({ ...placeOf(facet), level: facet.level });

function rows(reply, whole) {
  const listed = (offers) => distinct(offers).map((one) => offer(one, "add", { complete: reply.complete, whole }));
  const isDrawn = reply.is_ordered && (reply.scale ? reply.distinct : reply.values.length) > LISTED;
  const classes = reply.classes.length > 0 && element("div.kinds", {}, listed(reply.classes));
  return [classes, isDrawn ? columns(reply.values, reply.complete) : listed(reply.values), reply.notes.map((note) => quiet(note))];
}

function content(facet, reply, total) {
  const { having, column, scale, classes, values } = reply;
  const usual = () => rows(reply, total);
  const list = element("section", {}, element("div", {}, usual()));
  const found = (fitting) => (fitting.classes.length + fitting.values.length ? rows(fitting, total) : quiet("Nothing fits."));
  const oninput = afterTyping((text) =>
    text ? fill(list, "facet", { ...asked(), ...keyOf(facet), text }, found) : show(list, usual()));
  const hasMore = !scale && (reply.distinct > Math.min(values.length, LISTED) || classes.length > 3);
  const hint = reply.distinct ? `Search ${counted(reply.distinct, "value")}` : "Search";
  return [
    list,
    scale && boundForm(placeOf(facet), scale),
    hasMore && element("input", { type: "search", placeholder: hint, "aria-label": `Search ${facet.title}`, oninput }),
    element(
      "div.actions",
      {},
      facet.role && link(`Has any (${amount(having.count, reply.complete)})`, () => take(having, "add")),
      column && link("Show as column", () => take({ query: column }, "column")),
      classes.length + values.length > 0 && link("Chart", () => change({ chart: JSON.stringify(facet) })),
    ),
  ];
}

function panel(facet, total) {
  const details = element("details.facet", {}, element("summary", {}, facet.title), element("div"));
  let loading;
  const load = () =>
    (loading ??= fill(details, "facet", { ...asked(), ...keyOf(facet) }, (reply) => {
      const isEmpty = facet.role ? !reply.having.count : !reply.classes.length && !reply.distinct;
      details.hidden = isEmpty;
      return content(facet, reply, total);
    }));
  details.addEventListener("toggle", () => details.open && load());
  return { details, load };
}

export async function showFacets({ variables, count }, opened = OPEN) {
  const [variable] = variables.find(([name]) => name === state.focus) ?? variables[0];
  const tab = ([name, noun]) =>
    element("button", { "aria-pressed": String(name === variable), onclick: () => change({ focus: name }) }, noun);
  $("#variables").replaceChildren(...(variables.length > 1 ? variables.map(tab) : []));
  let panels = [];
  await fill($("#facets"), "facets", { ...asked(), variable }, ({ facets, notes }) => {
    panels = facets.map((facet) => panel({ ...facet, variable }, count));
    return [panels.map(({ details }) => details), notes.map((note) => quiet(note))];
  });
  for (const { details, load } of panels.slice(0, opened)) {
    if (!details.isConnected) return;
    details.open = true;
    await load();
  }
}

export function showChart({ variables, count, columns: titles }) {
  let facet;
  try {
    facet = JSON.parse(state.chart);
  } catch {
    // There is no chart, or a link has cut it short.
  }
  $("#chart").hidden = !count || !variables.some(([name]) => name === facet?.variable);
  if ($("#chart").hidden) return show($("#chart"));
  const [, noun] = variables.find(([name]) => name === facet.variable);
  const isApart = !state.classes && titles.join() !== noun;
  const own = isApart && facet.own === true;
  const recount = () => change({ chart: JSON.stringify({ ...facet, own: !own }) });
  const other = isApart && link(own ? "Count the answers instead" : `Count each ${noun} instead`, recount);
  $("#chart h2 span").textContent = `${own ? `Each ${noun}` : "Answers"} by ${String(facet.title).split(": ").pop()}`;
  ["#question", "#chart"].forEach((panel) => $(panel).scrollIntoView({ block: "nearest" }));
  fill($("#chart"), "facet", { ...asked(), ...keyOf(facet), chart: true, own }, (reply) => {
    if (reply.is_ordered) return [columns(reply.values, reply.complete), other];
    const bars = distinct(reply.values.length ? reply.values : reply.classes);
    const whole = Math.max(...bars.map((bar) => bar.count));
    const rest = reply.values.length ? reply.distinct - bars.length : 0;
    return [
      bars.map((bar) => offer(bar, "add", { complete: reply.complete, whole })),
      rest > 0 && quiet(`${counted(rest, "rarer value is", "rarer values are")} not shown.`),
      other,
    ];
  });
}

$("#chart h2 button").addEventListener("click", () => change({ chart: "" }));
