// Shows the state: the answers first, and then what is around them.

import { suggest } from "./advice.js";
import { headline, table } from "./answers.js";
import { ask, fill, show } from "./api.js";
import { showClasses } from "./classes.js";
import { cited, closeDialogs } from "./dialogs.js";
import { $, counted, element, link, quiet } from "./dom.js";
import { refreshEditor, showMistake } from "./editor.js";
import { showChart, showFacets } from "./facets.js";
import { searchAdds } from "./search.js";
import { retireSentence, showSentence, spoken } from "./sentence.js";
import { asked, follow, onChange, save, state, take } from "./state.js";
import * as trail from "./trail.js";

// If the answers take longer than so many milliseconds, the other panels wait to be asked for.
const COSTLY = 3000;
const AROUND = ["#more", "#fewer", "#facets", "#chart"];
const WELCOME = "Find what you want by words and clicks. The query appears here as a sentence.";
// The reply for the query whose panels are shown.
let shown;

const drawTrail = () => trail.draw(state, (stop) => take(stop));

function showStart() {
  [shown, document.title, $("#count").textContent] = [undefined, "dlhr", ""];
  show($("#answers"));
  showSentence(null, WELCOME);
  searchAdds(false);
  refreshEditor();
  if (!$("#classes .tree")) showClasses();
}

function showAround(reply, isCostly) {
  const load = (panel, title, start) => (isCostly ? show(panel, link(title, start)) : start());
  const { count, columns, sentence } = reply;
  $("#more h2 span").textContent = count ? "More answers" : "Why there are no answers";
  $("#fewer").hidden = !reply.has_neighbours || count < 2 || !columns.length;
  $("#side").hidden = !count || !sentence || !reply.variables.length;
  if (!reply.has_neighbours) show($("#more"), quiet("Suggestions need one pattern that every answer matches."));
  else load($("#more"), "Find wider queries", () => suggest($("#more")));
  if (!$("#fewer").hidden) load($("#fewer"), "Find narrower queries", () => suggest($("#fewer")));
  if (!$("#side").hidden) load($("#facets"), "Show the facets", () => showFacets(reply, isCostly ? 0 : undefined));
  showChart(reply);
}

function showAnswers() {
  const { page, sort, descending } = state;
  const start = performance.now();
  const render = (reply) => {
    const words = reply.sentence ? spoken(reply.sentence) : state.query;
    $("#count").textContent = headline(reply);
    $("#results").classList.toggle("empty", !reply.count);
    if (shown) return table(reply);
    [shown, document.title] = [reply, `${words} · dlhr`];
    trail.arrive(state, reply.count, words);
    drawTrail();
    save();
    showSentence(reply.sentence, "No sentence can say this query, so it is changed as text.");
    searchAdds(Boolean(reply.sentence));
    refreshEditor(!reply.sentence);
    showAround(reply, reply.is_slow || performance.now() - start > COSTLY);
    if (document.activeElement === document.body) $("#count").focus({ preventScroll: true });
    return table(reply);
  };
  return fill($("#answers"), "page", { ...asked(), page, sort, descending }, render, (mistake) => {
    if (shown) return undefined;
    [$("#results").hidden, $("#count").textContent] = [true, ""];
    showSentence(null);
    searchAdds(false);
    showMistake(mistake);
    trail.retract(state);
    drawTrail();
    save();
    return [];
  });
}

onChange((previous) => {
  const differs = (...keys) => keys.some((key) => state[key] !== previous[key]);
  if (shown && !differs("query", "classes")) {
    if (differs("focus")) showFacets(shown, shown.is_slow ? 0 : undefined);
    if (differs("chart")) showChart(shown);
    $("#menu").hidden = true;
    return differs("page", "sort", "descending") && showAnswers();
  }
  shown = undefined;
  closeDialogs();
  retireSentence();
  AROUND.forEach((panel) => show($(panel)));
  $("#variables").replaceChildren();
  [$("#classes").hidden, $("#results").hidden, $("#mode").hidden] = [Boolean(state.query), !state.query, !state.query];
  $("#mode input").checked = state.classes;
  $("#question").scrollIntoView({ block: "nearest" });
  drawTrail();
  return state.query ? showAnswers() : showStart();
});

function welcome({ facts, axioms, clash }) {
  $("#size").textContent = `${facts === null ? "a database" : counted(facts, "fact")}, ${counted(axioms, "axiom")}`;
  const title = element("strong", {}, "These statements clash. Correct one of them, and start the server again.");
  if (clash.length) $("#clash").append(element("div.notice", { role: "alert" }, title, clash.map(cited)));
}

// What is still on the page belongs to the query before.
$("#answers").addEventListener("cancelled", () => {
  if (shown) return;
  $("#count").textContent = "";
  showSentence(null, "This query was cancelled. The back button returns to the one before.");
  searchAdds(false);
  refreshEditor();
});
$("#mode input").addEventListener("change", ({ target }) => take({ query: state.query, classes: target.checked }, "classes"));
document.addEventListener("keydown", (event) => {
  const isTyping = event.target.closest("input, textarea, select, dialog");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const selector = { "/": "#search", m: "#more :is(.offer, .link)", f: "#fewer :is(.offer, .link)" }[event.key];
  const within = event.target.closest("#menu, #more, #fewer, .facet, #classes");
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const rows = within && step ? [...within.querySelectorAll(".offer")].filter((row) => row.offsetParent) : [];
  const target = selector ? $(selector) : rows[rows.indexOf(event.target) + step];
  if (!target) return;
  event.preventDefault();
  target.closest("#more, #fewer")?.classList.add("whole");
  target.focus();
});
window.addEventListener("popstate", follow);
Promise.resolve(follow()).then(() => ask("welcome").then(welcome, () => {}));
