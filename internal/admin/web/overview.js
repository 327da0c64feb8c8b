// The front page: the verdict, every queue, and the server beneath them.

import { call, queryOf } from "./api.js";
import { depthChart, flowChart } from "./chart.js";
import { diagnose, diagnoseServer, severity } from "./diagnose.js";
import { figure, h, meter, setText } from "./dom.js";
import { bytes, count, duration, plural, rate } from "./format.js";
import { forgetStale, track } from "./history.js";
import { queueTable } from "./table.js";

// The counters of all queues grow by each queue's own steps, so a queue that comes or goes makes no spike.
const totals = { pushed: 0, taken: 0, redelivered: 0 };

function trackTotals(entries) {
  for (const field of Object.keys(totals)) {
    for (const { history } of entries) totals[field] += Math.max(history.last[field] - (history.samples.at(-2) ?? history.last)[field], 0);
  }
  const sum = (field) => entries.reduce((n, entry) => n + entry.queue[field], 0);
  // Several queues may share one dead-letter list.
  const deadLists = new Map(entries.map(({ queue }) => [`${queue.db} ${queue.deadLetter.id}`, queue.dead]));
  return track("totals", { ...totals, ready: sum("ready"), inflight: sum("inflight"), dead: [...deadLists.values()].reduce((a, b) => a + b, 0) });
}

function serverFigures(history) {
  const s = history.last;
  const bounded = (label, used, limit, show, otherwise) => figure(label, show(used), limit ? `of ${show(limit)}` : otherwise, limit > 0 && meter(used / limit));
  const syncs = history.rate("log_syncs");
  return [
    figure("Commands", `${rate(history.rate("total_commands_processed"))}/s`, `up ${duration(s.uptime_in_seconds)}`),
    figure("Clients", count(s.connected_clients), `${count(s.blocked_clients)} blocked`),
    bounded("Memory", s.used_memory, s.maxmemory, bytes, "no bound"),
    ...(s.aof_enabled ? [
      bounded("Disk", s.disk_used_bytes, s.maxdisk, bytes, `${bytes(s.disk_free_bytes)} free`),
      figure("Log sync", syncs ? `${(history.rate("log_sync_usec") / syncs / 1000).toFixed(1)} ms` : "–", "on average"),
      figure("Checkpoint lag", duration(s.checkpoint_lag_seconds), bytes(s.checkpoint_lag_bytes)),
    ] : [figure("Disk", "off", "a restart loses every job")]),
  ];
}

function shardBars(shards) {
  const loads = shards.map((shard, i) => track(`shard ${i}`, shard).rate("commands"));
  const top = Math.max(...loads, 1);
  return shards.map((shard, i) => {
    const bar = h("i");
    bar.style.height = `${(100 * loads[i]) / top}%`;
    const label = `Shard ${i}: ${rate(loads[i])} commands/s, ${plural(shard.keys, "key")}`;
    return h("li", { title: label, "aria-label": label }, h("b", null, rate(loads[i])), h("span", null, bar), h("small", null, String(i)));
  });
}

function welcome(port) {
  const cli = port && port !== 6379 ? `redis-cli -p ${port}` : "redis-cli";
  return h("div", { id: "empty", class: "empty" },
    h("p", null, "A queue is a list, and appears here with its first job. Push one:"),
    h("pre", null, `${cli} LPUSH emails '{"to":"ada@example.com"}'`),
    h("p", null, "Have a job come back when its worker dies:"),
    h("pre", null, `${cli} QPOLICY SET emails LEASE 30 MAXDELIVERIES 5`),
    h("p", null, "Or bring your queues over from Redis:"),
    h("pre", null, "quern import --help"));
}

export function overviewPage(refreshNow) {
  const [headline, summary, alarms] = [h("h1", { tabindex: -1 }, "Queues"), h("p", { class: "muted" }), h("p", { class: "banner", hidden: true })];
  const [charts, table, note] = [[depthChart(), flowChart()], queueTable(), h("div")];
  const [figures, shards] = [h("dl", { class: "figures" }), h("ol", { class: "shards" })];
  const search = h("input", { id: "search", type: "search", placeholder: "Search queues  ( / )", "aria-label": "Search queues", oninput: refreshNow });
  const chartRow = h("div", { class: "pair" }, charts.map((c) => c.element));

  function showVerdict(entries, data) {
    const troubled = entries.filter((e) => severity[e.verdict.level] >= severity.warn);
    const history = trackTotals(entries);
    const of = `${count(troubled.length)} of ${plural(entries.length, "queue")} ${troubled.length === 1 ? "needs" : "need"} attention`;
    setText(headline, !entries.length ? "No queues yet" : troubled.length ? of : "No queue is in trouble");
    headline.dataset.level = troubled.some((e) => e.verdict.level === "bad") ? "bad" : troubled.length ? "warn" : entries.length ? "ok" : "idle";
    setText(summary, entries.length ? `${plural(history.last.ready, "job")} ready, ${count(history.last.inflight)} in flight, ${count(history.last.dead)} dead` : "");
    document.title = troubled.length ? `(${troubled.length}) Quern` : "Quern";
    chartRow.hidden = !data.total;
    charts.forEach((c) => c.update(history));
  }

  function showNote(data, searched) {
    const partial = data.total > data.queues.length || !data.complete;
    const text = partial ? `Showing ${count(data.queues.length)} of ${data.complete ? "" : "at least "}${count(data.total)} queues, those with dead or old jobs first. Search for the others.`
      : searched && !data.total ? "No queue has that in its name." : "";
    if (text || data.total) note.replaceChildren(text && h("p", { class: "empty muted" }, text));
    else if (!note.querySelector("#empty")) note.replaceChildren(welcome(data.server.tcp_port));
  }

  return {
    element: h("div", null,
      h("div", { class: "heading" }, h("div", null, headline, summary), search), alarms,
      chartRow,
      h("section", { class: "card flush", "aria-label": "Queues" }, table.element, note),
      h("div", { class: "pair" },
        h("section", { class: "card" }, h("h2", null, "Server"), figures),
        h("section", { class: "card" }, h("h2", null, "Commands per second, by shard"), shards))),
    async refresh() {
      const searched = search.value;
      const data = await call("GET", "overview", new URLSearchParams({ search: searched }));
      const entries = data.queues.map((queue) => {
        const history = track(queryOf(queue), queue);
        return { queue, history, verdict: diagnose(history) };
      });
      forgetStale();
      if (!searched) showVerdict(entries, data);
      table.update(entries);
      table.element.hidden = !entries.length;
      showNote(data, searched);
      setText(alarms, diagnoseServer(data.server).join(" "));
      alarms.hidden = !alarms.textContent;
      figures.replaceChildren(...serverFigures(track("server", data.server)));
      shards.replaceChildren(...shardBars(data.shards));
      setText(document.getElementById("version"), data.version);
    },
    destroy: () => charts.forEach((c) => c.destroy()),
  };
}
