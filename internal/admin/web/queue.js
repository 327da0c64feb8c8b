// The page of one queue.

import { call, queryOf } from "./api.js";
import { depthChart, flowChart } from "./chart.js";
import { diagnose } from "./diagnose.js";
import { figure, h, meter, setText, toast } from "./dom.js";
import { bytes, count, duration, rate } from "./format.js";
import { track } from "./history.js";
import { jobBrowser } from "./jobs.js";
import { policyForm } from "./policy.js";

function queueFigures(history) {
  const q = history.last;
  const limit = q.policy?.maxlen;
  const flow = (label, field) => figure(label, `${rate(history.rate(field))}/s`, `${count(q[field])} in all`);
  return [
    figure("Ready", count(q.ready), limit ? `of ${count(limit)}` : "no limit", limit > 0 && meter((q.ready + q.delayed) / limit)),
    figure("Oldest job", q.ready ? duration(q.oldestAge) : "–", `${count(q.waiters)} workers waiting`),
    flow("Pushed", "pushed"), flow("Taken", "taken"), flow("Acknowledged", "acked"), flow("Redelivered", "redelivered"),
    figure("In memory", bytes(q.memoryBytes), `${bytes(q.diskBytes)} on disk`),
  ];
}

export function queuePage(query, refreshNow) {
  let queue;

  async function act(method, path, params, describe) {
    try {
      toast(describe(await call(method, path, params)));
    } catch (error) {
      toast(error.message, "bad");
    }
    refreshNow();
  }

  const [title, chip, why, figures] = [h("h1", { tabindex: -1 }), h("span"), h("span", { class: "why" }), h("dl", { class: "card figures wide" })];
  const togglePause = () => (queue.paused ? act("POST", "resume", query, () => "Workers get jobs again.") : act("POST", "pause", query, () => "Workers get no jobs until you resume."));
  const pause = h("button", { id: "pause", hidden: true, onclick: togglePause });
  const [charts, jobs, policy] = [[depthChart(), flowChart()], jobBrowser(query, act), policyForm(act)];

  return {
    element: h("div", null,
      h("div", { class: "heading" }, h("div", null, h("a", { href: "#" }, "← All queues"), title, h("div", { class: "verdict" }, chip, why)), pause),
      figures,
      h("div", { class: "pair" }, charts.map((c) => c.element)),
      h("div", { class: "pair uneven" }, jobs.element, policy.element)),
    async refresh() {
      queue = await call("GET", "queue", query);
      const history = track(queryOf(queue), queue);
      const verdict = diagnose(history);
      setText(title, queue.key.name + (queue.db ? ` (db ${queue.db})` : ""));
      document.title = `${queue.key.name} – Quern`;
      chip.className = `chip ${verdict.level}`;
      setText(chip, verdict.label);
      setText(why, verdict.why);
      setText(pause, queue.paused ? "Resume" : "Pause");
      pause.hidden = false;
      figures.replaceChildren(...queueFigures(history));
      charts.forEach((c) => c.update(history));
      jobs.update(queue);
      policy.update(queue);
    },
    destroy: () => charts.forEach((c) => c.destroy()),
  };
}
