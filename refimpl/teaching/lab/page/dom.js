// Building the page. Strings become text nodes and attribute values, and never markup.

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") styled(node, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child));
  return node;
}

export function styled(node, style) {
  for (const [name, value] of Object.entries(style)) node.style.setProperty(name, value);
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** One of Python's figures. Where its text is rounded, the exact value is its tooltip. */
export function figure(number, attributes = {}) {
  if (!number) return html("span", attributes, "–");
  const title = number.text.startsWith("~") ? number.exact : undefined;
  return html("span", { ...attributes, "data-exact": number.exact, title }, number.text);
}

/** A table whose first row and first column are headings. */
export function table([header, ...rows], caption) {
  const cells = (row) => row.slice(1).map((cell) => html("td", {}, cell));
  return html(
    "div",
    { class: "scroll" },
    html(
      "table",
      {},
      caption && html("caption", {}, caption),
      html("tr", {}, header.map((cell) => html("th", { scope: "col" }, cell))),
      rows.map((row) => html("tr", {}, html("th", { scope: "row" }, row[0]), cells(row))),
    ),
  );
}

/** The colour of device number `index`, for the style of whatever stands for it. */
export const colour = (index) => ({ "--colour": `var(--device-${index})` });

/** A function from a value to its height in a chart, from 0 to 1, that spans these values. */
export function scale(values) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  return (value) => Math.min(1, Math.max(0, (value - low) / (high - low || 1)));
}

/** The style of a bar between two heights. */
export function between(first, second) {
  const [bottom, height] = [Math.min(first, second), Math.abs(second - first)];
  return { bottom: `${100 * bottom}%`, height: `${100 * height}%` };
}
