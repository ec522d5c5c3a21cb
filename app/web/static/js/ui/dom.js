// Builds elements. Strings always become text nodes, so users' text cannot turn into markup.

const SVG = "http://www.w3.org/2000/svg";

/** Absent children (null, undefined, false, "") are dropped, and nested arrays flattened. */
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** `h("p.hint", { onclick }, "text")`: a tag with classes, its attributes, its children. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = build(document.createElement(tag), attributes, children);
  if (classes.length) element.classList.add(...classes);
  return element;
}

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS(SVG, tag), attributes, children);

export const fill = (element, ...children) => element.replaceChildren(...present(children));

const OVERRIDES = /[\u202a-\u202e\u2066-\u2069]/g;

/** Spells out direction overrides, which can make "gpj.exe" read as "exe.jpg". */
export const plain = (text) =>
  String(text).replace(OVERRIDES, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);

/** A label or file name, isolated so that its writing direction cannot disturb its line. */
export const name = (text) => h("bdi", {}, plain(text));

let lastId = 0;
export const uniqueId = () => `id-${++lastId}`;
