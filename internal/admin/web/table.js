// The table of queues. Rows are kept from one refresh to the next, so that focus and selection stay.

import { queryOf } from "./api.js";
import { sparkline } from "./chart.js";
import { severity } from "./diagnose.js";
import { arrange, h, setText } from "./dom.js";
import { count, duration, rate } from "./format.js";

const level = (field) => (entry) => entry.queue[field];

// A column that is "minor" is left out on a narrow screen, and one that is "extra" on a middling one.
const columns = [
  { title: "Queue", value: (e) => e.queue.key.name, ascending: true },
  { title: "Status", value: (e) => severity[e.verdict.level] },
  { title: "Ready", value: level("ready"), show: count, class: "number" },
  { title: "Trend", value: (e) => e.history.trend("ready"), class: "extra" },
  { title: "Oldest", value: level("oldestAge"), show: duration, class: "number minor" },
  { title: "In/s", value: (e) => e.history.rate("pushed"), show: rate, class: "number minor" },
  { title: "Out/s", value: (e) => e.history.rate("taken"), show: rate, class: "number minor" },
  { title: "In flight", value: level("inflight"), show: count, class: "number extra" },
  { title: "Delayed", value: level("delayed"), show: count, class: "number extra" },
  { title: "Dead", value: level("dead"), show: count, class: "number minor" },
];

let order = { column: columns[1], ascending: false };

function newRow(queue) {
  const cells = columns.map((column, i) => h(i ? "td" : "th", { class: column.class, scope: i ? null : "row" }));
  const [chip, why, spark] = [h("span"), h("span", { class: "why" }), sparkline()];
  cells[0].append(h("a", { href: `#${queryOf(queue)}`, title: queue.key.name }, queue.key.name), queue.db ? h("small", null, `db ${queue.db}`) : "");
  cells[1].append(h("div", { class: "verdict" }, chip, why));
  cells[3].append(spark.element);
  const element = h("tr", null, cells);
  return {
    element,
    update(entry) {
      element.dataset.level = entry.verdict.level;
      chip.className = `chip ${entry.verdict.level}`;
      setText(chip, entry.verdict.label);
      setText(why, entry.verdict.why);
      spark.update(entry.history.levels("ready"));
      columns.forEach((column, i) => {
        if (!column.show) return;
        setText(cells[i], column.show(column.value(entry)));
        cells[i].classList.toggle("muted", !column.value(entry));
      });
    },
  };
}

export function queueTable() {
  let entries = [];
  let rows = new Map();
  const body = h("tbody");
  const headers = columns.map((column) => h("th", { scope: "col", class: column.class }, h("button", { onclick: () => sortBy(column) }, column.title)));

  function sortBy(column) {
    order = { column, ascending: order.column === column ? !order.ascending : Boolean(column.ascending) };
    draw();
  }

  function compare(a, b) {
    const [x, y] = [order.column.value(a) ?? 0, order.column.value(b) ?? 0];
    return (order.ascending ? 1 : -1) * ((x > y) - (x < y)) || a.queue.key.name.localeCompare(b.queue.key.name);
  }

  function draw() {
    columns.forEach((column, i) => (headers[i].ariaSort = column !== order.column ? null : order.ascending ? "ascending" : "descending"));
    rows = new Map(entries.toSorted(compare).map((entry) => {
      const row = rows.get(queryOf(entry.queue)) ?? newRow(entry.queue);
      row.update(entry);
      return [queryOf(entry.queue), row];
    }));
    arrange(body, [...rows.values()].map((row) => row.element));
  }

  return {
    element: h("table", { id: "queues" }, h("thead", null, h("tr", null, headers)), body),
    update(next) {
      entries = next;
      draw();
    },
  };
}
