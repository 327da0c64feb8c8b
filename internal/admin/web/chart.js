// Draws histories: uPlot for the charts, and a bare SVG line for each row of the table.

import { h } from "./dom.js";
import { compact } from "./format.js";

// A canvas cannot follow CSS, so each colour is looked up whenever it is drawn.
const colour = (name, alpha = "") => () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim() + alpha;
const clock = (seconds) => new Date(seconds * 1000).toLocaleTimeString("en-GB");

// chart takes lines as [label, colour name, function from a history to its values].
export function chart(title, lines) {
  const box = h("div", { class: "plot", role: "img", "aria-label": `${title}, over the last minutes` });
  const values = lines.map(() => h("b"));
  const when = h("span", { class: "muted" });
  const element = h("figure", { class: "card" },
    h("figcaption", null, h("h2", null, title), when, lines.map(([label, name], i) => h("span", { class: `key ${name}` }, `${label} `, values[i]))), box);

  const showLegend = (u) => {
    const at = u.cursor.idx ?? u.data[0].length - 1;
    when.textContent = u.cursor.idx == null ? "" : clock(u.data[0][at]);
    values.forEach((value, i) => (value.textContent = u.data[i + 1][at] == null ? "–" : compact(Math.round(u.data[i + 1][at] * 10) / 10)));
  };
  const axis = { stroke: colour("muted"), font: "11px system-ui, sans-serif", ticks: { show: false } };
  const plot = new uPlot({
    width: 300,
    height: 150,
    padding: [10, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    hooks: { setCursor: [showLegend], setData: [showLegend] },
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - 60), max] },
      y: { range: (_, min, max) => [0, Math.max(max * 1.1, 4)] },
    },
    axes: [
      { ...axis, size: 26, space: 90, grid: { show: false }, values: (_, ticks) => ticks.map(clock) },
      { ...axis, size: 46, space: 28, grid: { stroke: colour("line"), width: 1 }, values: (_, ticks) => ticks.map(compact) },
    ],
    series: [{}, ...lines.map(([, name], i) => ({ stroke: colour(name), fill: i ? null : colour(name, "1f"), width: 2, points: { show: false } }))],
  }, [[], ...lines.map(() => [])], box);
  const observer = new ResizeObserver(() => plot.setSize({ width: box.clientWidth, height: 150 }));
  observer.observe(box);

  return {
    element,
    update: (history) => plot.setData([history.levels("at"), ...lines.map(([, , read]) => read(history))]),
    destroy() {
      observer.disconnect();
      plot.destroy();
    },
  };
}

export const depthChart = () => chart("Jobs", [
  ["Ready", "blue", (history) => history.levels("ready")],
  ["In flight", "amber", (history) => history.levels("inflight")],
  ["Dead", "red", (history) => history.levels("dead")],
]);

export const flowChart = () => chart("Jobs per second", [
  ["In", "blue", (history) => history.rates("pushed")],
  ["Out", "green", (history) => history.rates("taken")],
  ["Back", "red", (history) => history.rates("redelivered")],
]);

export function sparkline() {
  const [element, line] = ["svg", "polyline"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  element.setAttribute("viewBox", "0 0 90 24");
  element.setAttribute("aria-hidden", "true");
  element.append(line);
  return {
    element,
    update(all) {
      const levels = all.slice(-31);
      const top = Math.max(...levels, 10);
      line.setAttribute("points", levels.map((n, i) => `${90 - 3 * (levels.length - 1 - i)},${22 - (20 * n) / top}`).join(" "));
    },
  };
}
