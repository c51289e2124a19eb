// Asks the server, and shows the reply in a panel unless a newer request has taken its place.

import { $, element } from "./dom.js";

export async function ask(task, given = {}, signal = undefined) {
  let response;
  try {
    response = await fetch(`api/${task}`, { method: "POST", body: JSON.stringify(given), signal });
  } catch (failure) {
    throw signal?.aborted ? failure : { error: "The server does not answer." };
  }
  const isJson = response.headers.get("content-type") === "application/json";
  const reply = isJson ? await response.json() : { error: await response.text() };
  if (!response.ok) throw reply;
  return reply;
}

const running = new Map();

export function clear(id) {
  running.get(id)?.abort();
  $(`#${id} > div`).replaceChildren();
  $(`#${id}`).removeAttribute("aria-busy");
}

export async function fill(id, task, given, render, onRefusal = undefined) {
  running.get(id)?.abort();
  const request = new AbortController();
  running.set(id, request);
  const [panel, body] = [$(`#${id}`), $(`#${id} > div`)];
  panel.setAttribute("aria-busy", true);
  let content;
  try {
    content = render(await ask(task, given, request.signal));
  } catch (refusal) {
    if (request.signal.aborted) return;
    content = onRefusal?.(refusal) ?? element("p.quiet", {}, refusal.error ?? String(refusal));
  }
  body.replaceChildren(...[content].flat(2).filter(Boolean));
  panel.removeAttribute("aria-busy");
}
