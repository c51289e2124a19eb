// Builds elements. Children go in as nodes or as text, so no name can turn into markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = ["svg", "g", "path", "rect", "text", "title"].includes(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  if (classes.length) made.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) made.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(key, value);
  }
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

export const number = (count) => count.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const quiet = (text) => element("p.quiet", {}, text);

// The end of an IRI tells most, and the whole is there for whoever points at it.
export function code(text, tag = "code") {
  const brief = text.replace(/<[a-z][^<>\s]*[/#]([^<>\s/#]+)>/gi, "…$1");
  return element(tag, { title: brief === text ? null : text }, brief);
}
