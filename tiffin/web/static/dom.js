// Everything reaches the page through these, as text nodes, so an id can never become markup.

export const byId = (id) => document.getElementById(id);

/** el("p.note", "text", child): children that are null, undefined or false are left out. */
export function el(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes.filter(Boolean));
  node.append(...present(children));
  return node;
}

/** `fill` may keep an older node, so a button says what it does in `data`, and has no handler. */
export function button(classes, data, ...children) {
  const node = el(`button${classes}`, ...children);
  Object.assign(node.dataset, data);
  return node;
}

/** Keeps the choice if it is still among the values, and else takes the first. */
export function offerOptions(select, values, chosen = select.value, textOf = (value) => value) {
  fill(
    select,
    values.map((value) => new Option(textOf(value), value)),
  );
  select.value = values.includes(chosen) ? chosen : values[0];
}

/** Keeps a right-to-left id from reordering the words around it. */
export const id = (text) => el("bdi.id", text);

/** Touches only what differs, so a selection, the focus or a tap outlives an update. */
export function fill(parent, ...children) {
  const wanted = present(children).map((child) =>
    child instanceof Node ? child : new Text(child),
  );
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (old.isEqualNode(node)) return;
    else if (old instanceof Element && old.cloneNode().isEqualNode(node.cloneNode())) {
      fill(old, ...node.childNodes);
    } else old.replaceWith(node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false);

export const spaced = (parts, gap = " ") =>
  parts.filter(Boolean).map((part, at) => [at ? gap : null, part]);

/** However often the result is called, `work` runs at most once before each frame. */
export function oncePerFrame(work) {
  let frame = 0;
  return () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      work();
    });
  };
}

export const cssColor = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
