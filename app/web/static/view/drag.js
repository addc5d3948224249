// Dragging by pointer events, which a finger has too. A finger drags by a `.grip`, or it scrolls.

import { element } from "./dom.js";

const THRESHOLD = 5;
const SCROLL_EDGE = 28;
const SCROLL_STEP = 14;
const targets = new WeakMap();

/** `locate(event)` gives `{ side?, ... }` for a drop there, or nothing if none is possible. */
export function droppable(node, locate) {
  targets.set(node, locate);
  node.classList.add("droppable");
  return node;
}

/** `pick(event)` gives `{ label, drop(place) }` for what is under the pointer, or nothing. */
export function draggable(node, pick) {
  node.addEventListener("pointerdown", (press) => {
    const mayDrag = press.pointerType === "mouse" || press.target.closest(".grip");
    const load = mayDrag && press.button === 0 && pick(press);
    if (load) follow(press, load);
  });
  return node;
}

function follow(press, { label, drop }) {
  const ghost = element("div.ghost", label);
  const listening = new AbortController();
  const listen = (type, handler) => addEventListener(type, handler, { signal: listening.signal });
  let [over, place] = [];
  const end = () => {
    listening.abort();
    ghost.remove();
    over?.removeAttribute("data-drop");
  };
  listen("pointermove", (event) => {
    const { clientX: x, clientY: y } = event;
    if (!ghost.isConnected && Math.hypot(x - press.clientX, y - press.clientY) < THRESHOLD) return;
    document.body.append(ghost);
    ghost.style.translate = `${x + 12}px ${y + 8}px`;
    const under = document.elementFromPoint(x, y);
    scrollNearEdge(under?.closest(".panel, .timeline-scroller"), y);
    over?.removeAttribute("data-drop");
    over = under?.closest(".droppable");
    place = over && targets.get(over)(event);
    if (place) over.dataset.drop = place.side ?? "on";
  });
  listen("pointerup", () => {
    if (ghost.isConnected) swallowClick();
    end();
    if (place) drop(place);
  });
  listen("pointercancel", end);
  listen("keydown", ({ key }) => key === "Escape" && end());
}

function scrollNearEdge(list, y) {
  const { top, bottom } = list?.getBoundingClientRect() ?? {};
  if (y < top + SCROLL_EDGE) list.scrollTop -= SCROLL_STEP;
  else if (y > bottom - SCROLL_EDGE) list.scrollTop += SCROLL_STEP;
}

/** A drag that ends on the button where it began must not press it. */
function swallowClick() {
  const swallow = (event) => event.stopPropagation();
  addEventListener("click", swallow, true);
  setTimeout(() => removeEventListener("click", swallow, true));
}
