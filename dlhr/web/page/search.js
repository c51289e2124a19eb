// The search box: it offers starts or, once there is a query, conditions to add.

import { ask } from "./api.js";
import { openThing } from "./dialogs.js";
import { $, afterTyping, element, quiet, small } from "./dom.js";
import { amount } from "./offers.js";
import { asked, state, take } from "./state.js";

const [box, list] = [$("#search"), $("#found")];
let [offers, chosen, adds] = [[], 0, false];
let request;
// Enter may come before the offers do.
let isAwaited = false;

export function searchAdds(hasSentence) {
  adds = hasSentence;
  box.placeholder = adds ? "Add a condition: type a few words" : "Type a few words: a kind of thing, a property, a name";
}

function close() {
  request?.abort();
  [offers, isAwaited, list.hidden] = [[], false, true];
  box.setAttribute("aria-expanded", false);
  box.removeAttribute("aria-activedescendant");
  $("#finder").removeAttribute("aria-busy");
}

function pick(found) {
  close();
  box.value = "";
  if (found.individual) openThing(found.individual, false);
  else take(found, adds ? "add" : "start");
}

function choose(at) {
  chosen = (at + offers.length) % offers.length;
  list.querySelectorAll("[role=option]").forEach((row, own) => row.setAttribute("aria-selected", own === chosen));
  box.setAttribute("aria-activedescendant", `found-${chosen}`);
  $(`#found-${chosen}`).scrollIntoView({ block: "nearest" });
}

function row(found, at, complete) {
  const onmousedown = (event) => (event.preventDefault(), pick(found));
  const end = found.individual ? "open" : found.count == null ? "classes" : amount(found.count, complete);
  return element(
    found.count === 0 ? "div.offer.none" : "div.offer",
    { id: `found-${at}`, role: "option", onmousedown },
    element("span.words", {}, element("span", {}, found.text), " ", small(found.detail)),
    element("span.amount", {}, end),
  );
}

async function search(text) {
  if (text !== box.value.trim() || !$("#finder").hasAttribute("aria-busy")) return;
  request = new AbortController();
  const { signal } = request;
  let content;
  try {
    const given = adds ? { text, ...asked(), focus: state.focus } : { text };
    const reply = await ask("search", given, signal);
    offers = reply.offers;
    const lack = reply.known && adds ? "That is known, but not of the things in this query." : "Nothing is called so.";
    content = offers.length ? offers.map((found, at) => row(found, at, reply.complete)) : [quiet(lack)];
    if (reply.is_cut) content.push(quiet("Counting is slow here, so only the best fits were tried."));
  } catch (refusal) {
    if (signal.aborted) return;
    content = [quiet(refusal.error)];
  }
  if (isAwaited && offers.length) return pick(offers[0]);
  list.replaceChildren(...content);
  list.hidden = false;
  box.setAttribute("aria-expanded", true);
  $("#finder").removeAttribute("aria-busy");
  if (offers.length) choose(0);
}

const searchSoon = afterTyping(search);
function renew(event) {
  request?.abort();
  [offers, isAwaited] = [[], false];
  if (!box.value.trim()) return close();
  $("#finder").setAttribute("aria-busy", true);
  searchSoon(event);
}

box.addEventListener("input", renew);
box.addEventListener("focus", renew);
box.addEventListener("blur", close);
box.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && offers.length) choose(chosen + step);
  else if (event.key === "Enter" && offers.length) pick(offers[chosen]);
  else if (event.key === "Enter") isAwaited = $("#finder").hasAttribute("aria-busy");
  else if (event.key === "Escape") (list.hidden ? $("#count").focus() : close());
  else return;
  event.preventDefault();
});
