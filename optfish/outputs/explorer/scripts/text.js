// Numbers in words, and elements whose names are always set as text.

const SVG = "http://www.w3.org/2000/svg";
const MULTIPLES = [
  [1e9, "billion"],
  [1e6, "million"],
];

/** To so many significant digits, with commas between thousands. */
export function number(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  return (Math.abs(value) < 1e-12 ? 0 : value).toLocaleString("en-GB", { maximumSignificantDigits: digits });
}

export function amount(value, unit, digits = 3) {
  const [size, word] = MULTIPLES.find(([least]) => Math.abs(value) >= least) ?? [1, ""];
  return [number(value / size, digits), word, unit].filter(Boolean).join("\u00a0");
}

export function percent(share) {
  if (!Number.isFinite(share)) return "–";
  const points = 100 * share;
  return `${Math.abs(points) < 9.95 ? number(Math.round(10 * points) / 10, 2) : number(Math.round(points), 6)}%`;
}

export function signed(text, value) {
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Children that are strings become text, whatever they hold. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

/** A table whose first column names its rows. A cell is text, or an element to stand in it. */
export function table(caption, headings, rows) {
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map(([name, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, cell))),
  );
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  return element("div", { class: "scroll", role: "region", tabindex: 0, "aria-label": caption }, whole);
}
