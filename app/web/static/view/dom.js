// Builds elements. Strings only ever become text nodes, so users' text stays text.

const SVG = "http://www.w3.org/2000/svg";
const PAGE_SIZE = 100;

/** `element("a.link", { href, onclick }, "text", child)`. The attributes may be left out. */
export function element(selector, ...content) {
  return build((tag) => document.createElement(tag), selector, content);
}

export function svg(selector, ...content) {
  return build((tag) => document.createElementNS(SVG, tag), selector, content);
}

function build(create, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const node = create(tag);
  if (classes.length) node.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") setStyles(node, value);
    else node.setAttribute(name, value);
  }
  node.append(...present(content));
  return node;
}

// The content security policy forbids the `style` attribute, but not this.
function setStyles(node, styles) {
  for (const [name, value] of Object.entries(styles)) node.style.setProperty(name, value);
}

function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false);
}

/** Replace a node's children. The focus passes to the new element with the same `data-key`. */
export function fill(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...present(children));
  if (!focused) return;
  node.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

/** The first items of a long list, `least` of them or more, and a button that adds more. */
export function paged(items, render, least = 0) {
  let shown = 0;
  const nextPage = () =>
    items.slice(shown, (shown = Math.max(least, shown + PAGE_SIZE))).map(render);
  const more = element("button.more", "Show more");
  more.addEventListener("click", () => {
    more.before(...present(nextPage()));
    if (shown >= items.length) more.remove();
  });
  return [nextPage(), shown < items.length && more];
}

/** Wraps `draw` so that any number of calls lead to one, just before the next frame. */
export function oncePerFrame(draw) {
  let pending = false;
  return () => {
    if (pending) return;
    pending = true;
    requestAnimationFrame(() => {
      pending = false;
      draw();
    });
  };
}

export function swatch(color) {
  return element("span.swatch", { style: { "--color": color } });
}

/** A bar of coloured parts, each `{ share, color }` with shares that add up to at most 1. */
export function bar(parts) {
  const part = ({ share, color }) =>
    element("span", { style: { width: `${100 * share}%`, background: color } });
  return element("span.bar", parts.map(part));
}
