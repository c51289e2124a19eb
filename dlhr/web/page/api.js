// Asks the server, and shows the reply in a panel unless a newer request has taken its place.

import { element, link, quiet } from "./dom.js";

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
const bodyOf = (panel) => panel.querySelector(":scope > div");

// Gives up the requests of a panel, and of those inside it. The server then ends costly ones.
function abandon(panel) {
  for (const [other, request] of running) {
    if (panel.contains(other)) request.abort();
  }
}

export function show(panel, ...content) {
  abandon(panel);
  bodyOf(panel).replaceChildren(...content.flat(3).filter(Boolean));
}

// Resolves to whether the reply was shown.
export async function fill(panel, task, given, render, onRefusal = undefined) {
  abandon(panel);
  const request = new AbortController();
  const again = () => fill(panel, task, given, render, onRefusal);
  const cancel = link("Cancel", () => {
    show(panel, quiet("Cancelled. ", link("Try again", again)));
    panel.dispatchEvent(new Event("cancelled"));
  });
  const status = element("p.working", {}, "Working… ", cancel);
  const end = () => {
    status.remove();
    running.delete(panel);
    panel.removeAttribute("aria-busy");
  };
  request.signal.addEventListener("abort", end);
  running.set(panel, request);
  panel.setAttribute("aria-busy", true);
  bodyOf(panel).before(status);
  try {
    const reply = await ask(task, given, request.signal);
    end();
    show(panel, render(reply));
    return true;
  } catch (refusal) {
    if (request.signal.aborted) return false;
    end();
    if (refusal instanceof Error) throw refusal;
    show(panel, onRefusal?.(refusal) ?? quiet(refusal.error));
    return false;
  }
}
