// Demand, prices and the cost by swap. Python sends each figure with a float, for drawing only.

import { $, between, colour, figure, html, scale, svg } from "./dom.js";

const key = (name, kind, style = {}) => html("span", { class: `key ${kind}`, style }, name);

function row(title, keys, kind, columns) {
  const heading = html("div", { class: "heading" }, html("h3", {}, title), html("div", {}, keys));
  return html("div", { class: `row ${kind}` }, heading, html("div", { class: "columns" }, columns));
}

/** Each device's power on top of what is below it. Power given back is hatched. */
function demandRow(bus, view, beside, where) {
  const greedy = beside ? view.greedy.demand[bus.id] : [];
  const layers = bus.layers.map((layer) => layer.top.map((top) => top.value));
  const values = [0, ...layers.flat(), ...greedy.map((demand) => demand.value)];
  const height = scale([...values, 1.2 * Math.max(...values)]);
  const columns = bus.demand.map((demand, t) => {
    const tops = layers.map((tops) => tops[t]);
    const bars = bus.layers.map(({ device }, k) => {
      const [from, to] = [k ? tops[k - 1] : 0, tops[k]];
      const kind = device === null ? "inflexible" : to < from ? "given" : "taken";
      const style = { ...between(height(from), height(to)), ...colour(device ?? 0) };
      return html("i", { class: kind, style });
    });
    const at = (value) => ({ bottom: `${100 * height(value)}%` });
    const ghost = beside && html("i", { class: "ghost", style: at(greedy[t].value) });
    const label = figure(demand, { class: "label", style: at(Math.max(0, ...tops)) });
    return html("div", { class: "plot" }, bars, ghost, label);
  });
  const keys = bus.layers.map(({ device }) =>
    device === null ? key("inflexible", "inflexible") : key(view.devices[device].id, "", colour(device)),
  );
  return row(`Demand${where}, MW`, [...keys, beside && key("price-greedy", "ghost")], "demand", columns);
}

/** A line for a single price, and a band from the lower to the upper price at a jump. */
function priceRow(title, prices) {
  const none = html("p", { class: "hint none" }, "The market has no prices at this demand.");
  if (!prices.length) return row(title, [], "price", [none]);
  const value = (price) => price.value ?? (price.exact === "inf" ? Infinity : -Infinity);
  const height = scale([0, ...prices.flatMap(({ lower, upper }) => [value(lower), value(upper)])]);
  const place = (price) => 0.08 + 0.6 * height(value(price));
  const columns = prices.map(({ lower, upper, jump }) => {
    const bar = html("i", { class: jump ? "jump" : "level", style: between(place(lower), place(upper)) });
    const words = jump ? [figure(lower), " to ", figure(upper)] : figure(lower);
    const style = { bottom: `${100 * place(upper)}%` };
    return html("div", { class: "plot" }, bar, html("span", { class: "label", style }, words));
  });
  // The key always takes its room, so that the bars below it stay still during a drag.
  const visibility = prices.some((price) => price.jump) ? "visible" : "hidden";
  const keys = [key("price jump", "jump", { visibility })];
  return row(title, keys, "price", columns);
}

export function drawBuses(view, beside) {
  const rows = view.buses.flatMap((bus) => {
    const where = view.network ? ` at bus ${bus.id}` : "";
    return [demandRow(bus, view, beside, where), priceRow(`Price${where}, per MWh`, bus.prices)];
  });
  if (view.reserve) rows.push(priceRow("Price of reserve, per MW and hour", view.reserve));
  $("buses").replaceChildren(...rows);
}

const MARGIN = { left: 14, right: 14, top: 24, bottom: 40 };
const LEAST_SWAPS_SHOWN = 6;

/** V after each swap, between the least possible cost and that of price-greedy. */
export function drawCosts(view, beside) {
  const chart = $("costs");
  const { width, height } = chart.getBoundingClientRect();
  const costs = view.run.costs.filter((cost) => cost.value !== null);
  const marks = [
    { name: "least possible", kind: "least", cost: view.least, shift: 14 },
    { name: "price-greedy", kind: "ghost", cost: beside && view.greedy.cost, shift: -6 },
  ].filter(({ cost }) => Number.isFinite(cost?.value));
  const share = scale([...costs, ...marks.map((mark) => mark.cost)].map((cost) => cost.value));
  const swaps = Math.max(LEAST_SWAPS_SHOWN, costs.length - 1);
  const right = width - MARGIN.right;
  const x = (k) => MARGIN.left + (k * (right - MARGIN.left)) / swaps;
  const y = ({ value }) => MARGIN.top + (1 - share(value)) * (height - MARGIN.top - MARGIN.bottom);
  const lines = marks.flatMap(({ name, kind, cost, shift }) => [
    svg("line", { class: kind, x1: MARGIN.left, x2: right, y1: y(cost), y2: y(cost) }),
    svg("text", { class: kind, x: right, y: y(cost) + shift, "text-anchor": "end" }, `${name}: ${cost.text}`),
  ]);
  const every = Math.ceil(swaps / 10);
  const ticks = Array.from({ length: Math.floor(swaps / every) + 1 }, (_, k) =>
    svg("text", { x: x(k * every), y: height - 6, "text-anchor": "middle" }, String(k * every)),
  );
  const points = costs.map((cost, k) => [x(k), y(cost)]);
  const dots = points.map(([cx, cy], k) =>
    svg("circle", { cx, cy, r: 4, "data-exact": costs[k].exact }, svg("title", {}, costs[k].text)),
  );
  const title = svg("text", { x: 0, y: 12 }, "V after each swap");
  chart.setAttribute("aria-label", `V after each swap: ${costs.map((cost) => cost.text).join(", ")}`);
  chart.replaceChildren(title, ...lines, ...ticks, svg("polyline", { points: points.join(" ") }), ...dots);
}
