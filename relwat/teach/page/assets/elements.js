// Reads the page's data, and makes elements. A string always becomes a text node, never markup.

/** Undoes the sharing of equal parts that `document.py` describes. */
function unpack(entries) {
  const values = [];
  for (const entry of entries) {
    if (Array.isArray(entry)) values.push(entry.map((index) => values[index]));
    else if (entry === null || typeof entry !== "object") values.push(entry);
    else values.push(Object.fromEntries(values[entry.k].map((key, i) => [key, values[entry.v][i]])));
  }
  return values.at(-1);
}

const byId = (id) => document.getElementById(id);

/** Children may be nested in lists. Those that are false or null are left out. */
function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return parent;
}

function configure(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  return fill(node, children);
}

function html(tag, attributes, ...children) {
  return configure(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return configure(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The names whose condition holds. */
function classes(conditions) {
  return Object.keys(conditions).filter((name) => conditions[name]).join(" ");
}

/** Scrolls a panel, and not the page, if an element in it is near its edge or beyond. */
function reveal(panel, element) {
  const outer = panel.getBoundingClientRect();
  const inner = element.getBoundingClientRect();
  const margin = outer.height / 6;
  if (inner.top < outer.top + margin || inner.bottom > outer.bottom - margin) {
    panel.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
  }
}
