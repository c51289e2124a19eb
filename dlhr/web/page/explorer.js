// The state is the address: a query, a page, a level and the trail. Every click writes a new one.

import { ask, clear, fill } from "./api.js";
import { $, counted, element, quiet } from "./dom.js";
import { showMistake, showQuery } from "./editor.js";
import * as panels from "./panels.js";
import * as trail from "./trail.js";

const PAGE_SIZE = 20;
const FEW = 2000;
const NEARBY = ["more", "fewer", "up", "down", "chart", "common"];
let state = { query: "", page: 0, level: "" };
let dimensions = [];
// The query that the path goes on from: after a mistake, the one before it.
let origin = "";
let isBoolean = false;

function address() {
  const { query, page, level } = state;
  const fields = Object.entries({ query, page, level, trail: trail.written() });
  return `#${new URLSearchParams(fields.filter(([, value]) => value))}`;
}

function go(change, replace = false) {
  const previous = state;
  state = { ...state, ...change };
  history[replace ? "replaceState" : "pushState"](null, "", address());
  return show(previous);
}

function take({ query, steps, count }, by = undefined) {
  const rules = (steps ?? []).map((step) => step.rule.split(" ")[0]);
  trail.visit(query, origin, by ?? rules.slice(0, 2).join(" ") + (rules[2] ? "…" : ""), count);
  go({ query, page: 0 }, query === state.query);
  $("#answers h2").focus({ preventScroll: true });
  $("#ask").scrollIntoView({ block: "nearest" });
}

function follow() {
  const [fields, previous] = [new URLSearchParams(location.hash.slice(1)), state];
  const page = Math.max(0, parseInt(fields.get("page")) || 0);
  state = { query: fields.get("query") ?? "", page, level: fields.get("level") ?? "" };
  trail.restore(fields.get("trail"));
  if (state.query) trail.visit(state.query, null, "", null);
  $("#proof").close();
  show(previous);
}

const drawTrail = () => trail.draw(state.query, (query) => take({ query }));

function show(previous) {
  const { query, page, level } = state;
  const isNew = query !== previous.query;
  document.title = query ? `${query} · dlhr` : "dlhr";
  showQuery(query);
  drawTrail();
  origin = query;
  $("#starts").hidden = Boolean(query) && !$("#starts .notice");
  $("#results").hidden = !query;
  if (isNew) {
    NEARBY.forEach(clear);
    $("#results").dataset.obstacle = "";
  }
  if (!query) return;
  if (!isNew && level !== previous.level) return showChart();
  const render = (reply) => {
    $("#answers h2").textContent = panels.headline(reply);
    isBoolean = !reply.variables.length;
    trail.noteCount(query, reply.count);
    drawTrail();
    history.replaceState(null, "", address());
    if (isNew || !$("#more > div").hasChildNodes()) showNearby(reply);
    const prove = (at, title) => showProof(reply.page * PAGE_SIZE + at, title);
    const turn = async (to, button) => (await go({ page: to }), $(`#${button}:enabled`)?.focus());
    return panels.answers(reply, { prove, turn });
  };
  return fill("answers", "answers", { query, page }, render, (mistake) => {
    showMistake(mistake);
    $("#results").hidden = true;
    origin = trail.retract(query) ?? origin;
    drawTrail();
    history.replaceState(null, "", address());
    return [];
  });
}

function showNearby({ count, variables }) {
  const { query } = state;
  const search = (id, depth) =>
    fill(id, id, { query, depth }, (reply) => {
      const further = depth < 3 ? () => search(id, depth + 1) : undefined;
      if (reply.obstacle) $("#results").dataset.obstacle = reply.obstacle;
      return panels.moves(reply, take, further);
    });
  search("more", 1);
  $("#fewer").hidden = !count || isBoolean;
  if (!$("#fewer").hidden) search("fewer", 1);
  showDimensions();
  $("#common").hidden = !count || variables.length !== 1;
  if (!$("#common").hidden) showCommon(count);
}

function showCommon(count) {
  const { query } = state;
  const common = ({ moves }) =>
    moves[0]?.added.length
      ? panels.move(moves[0], (found) => take(found, "common"))
      : quiet("Nothing more than the query says.");
  const onRefusal = ({ error }) => quiet(`Not for this query: ${error}`);
  const compare = () => fill("common", "common", { query }, common, onRefusal);
  // For many answers it takes seconds, for which the next search would have to wait.
  if (count > FEW) $("#common > div").replaceChildren(element("button.link", { onclick: compare }, "Find out"));
  else compare();
}

function showDimensions() {
  $("#dimensions").hidden = !dimensions.length || isBoolean;
  if ($("#dimensions").hidden) return;
  for (const id of ["up", "down"]) {
    fill(id, id, { query: state.query }, (reply) => panels.moves({ ...reply, failing: [] }, take));
  }
  showChart();
}

function showChart() {
  const [{ query }, levels] = [state, dimensions.flat()];
  if (!levels.length) return;
  const named = levels.find((level) => query.includes(`${level}(`));
  const level = levels.includes(state.level) ? state.level : (named ?? levels[0]);
  const hadFocus = $("#levels").contains(document.activeElement);
  const tab = (one) =>
    element("button", { "aria-pressed": String(one === level), onclick: () => go({ level: one }, true) }, one);
  $("#levels").replaceChildren(...dimensions.map((own) => element("div.tabs", {}, own.map(tab))));
  if (hadFocus) $('#levels [aria-pressed="true"]').focus();
  const narrow = async (bar) => {
    $("#dimensions").setAttribute("aria-busy", true);
    await ask("member", { query, level, member: bar.text }).then(
      (found) => query === state.query && take({ ...found, count: bar.count }, "down"),
      showMistake,
    );
    $("#dimensions").removeAttribute("aria-busy");
  };
  fill("chart", "chart", { query, level }, (reply) => panels.chart(reply, level, narrow));
}

function showProof(row, title) {
  if ($("#results").dataset.obstacle === "modifiers") return;
  clear("proof");
  $("#proof-title").textContent = `Why ${title}?`;
  $("#proof").showModal();
  fill("proof", "proof", { query: state.query, row }, panels.proof);
}

function showOverview({ facts, axioms, starts, clash, dimensions: found }) {
  dimensions = found;
  $("#size").textContent = `${counted(facts, "fact")}, ${counted(axioms, "axiom")}`;
  if (state.query) showDimensions();
  if (clash.length) {
    $("#starts").hidden = false;
    $("#starts h2").textContent = "The knowledge base is inconsistent";
    return panels.clash(clash);
  }
  return starts.map((start) => panels.move(start, take));
}

$("#ask").addEventListener("submit", (event) => {
  event.preventDefault();
  const query = $("#query").value.trim();
  if (query) trail.visit(query, origin, "edit", null);
  go({ query, page: 0 }, query === state.query);
});
$("#proof").addEventListener("click", (event) => event.target === $("#proof") && $("#proof").close());
window.addEventListener("popstate", follow);
follow();
fill("starts", "overview", {}, showOverview);
