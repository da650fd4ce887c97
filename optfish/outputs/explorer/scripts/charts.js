// A figure over the years: its record, the baseline, and the reader's plan with its band.

import { element, number, shape } from "./text.js";

const WIDTH = 400;
const HEIGHT = 210;
const [LEFT, RIGHT, TOP, BOTTOM] = [58, 18, 8, 24];
const BAND_REACH = 2; // times the highest line, past which a band is cut off

/** Round numbers from `low` to `high`, about so many of them. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from(
    { length: Math.floor(high / step + 1e-9) - first + 1 },
    (_, place) => (first + place) * step,
  );
}

function short(value) {
  if (value >= 1e6) return `${number(value / 1e6)}M`;
  return value >= 1e4 ? `${number(value / 1e3)}k` : number(value);
}

/**
 * Each of the `lines` has a `kind` that the styles know, a `first` year and `values`. The `band` starts with the
 * plan, and holds [low, median, high] by year.
 */
export function chart(title, lines, band, limit) {
  const plan = lines.find(({ kind }) => kind === "plan");
  const firstYear = Math.min(...lines.map(({ first }) => first));
  const lastYear = Math.max(firstYear + 1, ...lines.map(({ first, values }) => first + values.length - 1));
  const ofLines = Math.max(limit ?? 0, ...lines.flatMap(({ values }) => values.filter(Number.isFinite)));
  const ofBand = Math.max(0, ...(band ?? []).map(([, , high]) => high || 0));
  const top = 1.05 * Math.max(ofLines, Math.min(ofBand, BAND_REACH * ofLines)) || 1;
  const x = (year) =>
    (LEFT + ((year - firstYear) / (lastYear - firstYear)) * (WIDTH - LEFT - RIGHT)).toFixed(1);
  const y = (value) => (HEIGHT - BOTTOM - (Math.min(value, top) / top) * (HEIGHT - TOP - BOTTOM)).toFixed(1);
  const points = (first, values) =>
    values.flatMap((value, year) => (Number.isFinite(value) ? [`${x(first + year)},${y(value)}`] : []));
  const across = (kind, value) =>
    shape("line", { class: kind, x1: LEFT, x2: WIDTH - RIGHT, y1: y(value), y2: y(value) });

  const marks = [];
  for (const value of ticks(0, top, 4)) {
    marks.push(across("grid", value), shape("text", { class: "up", x: LEFT - 6, y: y(value) }, short(value)));
  }
  for (const year of ticks(firstYear, lastYear, 5).filter(Number.isInteger)) {
    marks.push(shape("text", { class: "along", x: x(year), y: HEIGHT - 5 }, String(year)));
  }
  if (band) {
    const edge = (end) =>
      points(
        plan.first,
        band.map((spread) => spread[end]),
      );
    marks.push(shape("polygon", { class: "band", points: [...edge(0), ...edge(2).reverse()].join(" ") }));
  }
  if (limit) marks.push(across("limit", limit));
  for (const { kind, first, values } of lines) {
    const drawn = points(first, values);
    // A single year still shows, as a dot.
    marks.push(shape("polyline", { class: kind, points: [...drawn, drawn.at(-1) ?? ""].join(" ") }));
  }
  const label = `${title}: from ${number(plan.values[0])} in ${plan.first} to ${number(plan.values.at(-1))}`;
  const drawing = shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    ...marks,
  );
  return element("figure", {}, element("figcaption", {}, title), drawing);
}
