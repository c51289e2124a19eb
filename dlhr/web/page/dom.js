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
  made.append(...children.flat(3).filter(Boolean));
  return made;
}

export const number = (count) => count.toLocaleString("en");
export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
export const quiet = (...children) => element("p.quiet", {}, children);
export const small = (text) => text && element("small", {}, text);
export const link = (text, onclick, attributes = {}) =>
  element("button.link", { type: "button", onclick, ...attributes }, text);

// The end of an IRI tells most, and the whole is there for whoever points at it.
export function code(text) {
  const brief = text.replace(/<[a-z][^<>\s]*[/#]([^<>\s/#]+)>/gi, "…$1");
  return element("code", { title: brief === text ? null : text }, brief);
}

// Calls back when the typing pauses.
export function afterTyping(callback) {
  let timer;
  return (event) => {
    clearTimeout(timer);
    timer = setTimeout(callback, 150, event.target.value.trim());
  };
}
