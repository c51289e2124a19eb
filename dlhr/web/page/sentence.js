// The query as a sentence. Each condition opens a menu of what can take its place.

import { fill, show } from "./api.js";
import { $, afterTyping, element, link, quiet } from "./dom.js";
import { boundForm, distinct, offer } from "./offers.js";
import { asked, take } from "./state.js";

const menu = $("#menu");
let opener;

export const spoken = (parts) => parts.map((part) => part.text || spoken(part.parts)).join(" ");

function drawn({ text, at, kind, parts }) {
  if (parts.length) return [element("span.clause", {}, parts.map(drawn)), " "];
  if (at === null) return `${text} `;
  const attributes = { "data-at": at, "aria-haspopup": "dialog", onclick: (event) => open(event.currentTarget, at, kind) };
  return [element(`button.chip.${kind}`, attributes, text), " "];
}

export function showSentence(parts, otherwise = "") {
  closeMenu();
  $("#sentence").inert = false;
  $("#sentence").replaceChildren(...(parts ? parts.map(drawn).flat(2) : [element("span.quiet", {}, otherwise)]));
}

// Until the next sentence comes, a click on this one would edit another condition of another query.
export function retireSentence() {
  closeMenu();
  $("#sentence").inert = true;
}

export function markConflicts(places) {
  for (const chip of document.querySelectorAll("#sentence .chip")) {
    chip.classList.toggle("conflict", places.includes(Number(chip.dataset.at)));
  }
}

export function closeMenu() {
  show(menu);
  menu.hidden = true;
  opener?.removeAttribute("aria-expanded");
  opener = undefined;
}

function group(title, offers, by, reply) {
  return offers.length > 0 && [title && element("h3", {}, title), distinct(offers).map((one) => offer(one, by, reply))];
}

function swaps(reply, at, kind) {
  const usual = () => group("", reply.others, "swap", reply);
  const panel = element("section", {}, element("div", {}, usual()));
  const found = (fitting) => group("", fitting.others, "swap", fitting) || quiet("Nothing fits.");
  const oninput = afterTyping((text) => (text ? fill(panel, "choices", { ...asked(), at, text }, found) : show(panel, usual())));
  const hint = `Search for another ${kind === "role" ? "property" : kind}`;
  return [element("h3", {}, "Swap"), element("input", { type: "search", placeholder: hint, "aria-label": hint, oninput }), panel];
}

function place() {
  const [own, card] = [opener.getBoundingClientRect(), $("#question").getBoundingClientRect()];
  menu.style.top = `${own.bottom - card.top + 4}px`;
  menu.style.left = `max(0px, min(${own.left - card.left}px, 100% - 24rem))`;
}

async function open(chip, at, kind) {
  const wasOpen = opener === chip;
  closeMenu();
  if (wasOpen) return;
  opener = chip;
  chip.setAttribute("aria-expanded", true);
  menu.hidden = false;
  place();
  const isShown = await fill(menu, "choices", { ...asked(), at }, (reply) => [
    reply.removed ? offer(reply.removed, "remove", reply) : link("Remove, and start again", () => take({ query: "" })),
    reply.columns.map((one) => offer(one, "column", reply)),
    reply.scale && boundForm({ variable: reply.bound.variable }, reply.scale, reply.bound),
    group("Wider", reply.wider, "wider", reply),
    group("Narrower", reply.narrower, "narrower", reply),
    kind !== "bound" && swaps(reply, at, kind),
  ]);
  if (isShown) menu.querySelector("button").focus({ preventScroll: true });
}

window.addEventListener("resize", () => opener && place());
document.addEventListener("mousedown", (event) => opener && !event.target.closest("#menu, .chip") && closeMenu());
document.addEventListener("keydown", (event) => {
  if (!opener || event.key !== "Escape") return;
  opener.focus();
  closeMenu();
});
