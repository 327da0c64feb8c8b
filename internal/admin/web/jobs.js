// The jobs of one queue, by state. The list holds still until asked, so that a job can be read.

import { call } from "./api.js";
import { ask, h, setText } from "./dom.js";
import { bytes, count, duration, plural } from "./format.js";

const pageJobs = 20;

const states = {
  ready: { title: "Ready", none: "No job is waiting." },
  inflight: { title: "In flight", none: "No job is held under a lease. A job gets one when it is moved to a processing list under a policy with a lease." },
  delayed: { title: "Delayed", none: "No job is delayed." },
  dead: { title: "Dead", none: "No job has run out of deliveries." },
};

function facts(job, state) {
  return [
    state === "inflight" && `delivery ${job.deliveries} in ${job.processing.name}, lease ends in ${duration(job.dueIn / 1000)}`,
    state === "delayed" && `due in ${duration(job.dueIn / 1000)}`,
    `${bytes(job.size)} of ${job.format === "json" ? "JSON" : job.format}${job.cut ? ", beginning shown" : ""}`,
  ].filter(Boolean).join(" · ");
}

// jobBrowser takes the queue's query, and a function that makes a change and reports how it went.
export function jobBrowser(query, act) {
  let [state, offset, queue, loads] = ["ready", 0, null, 0];
  const list = h("ol", { id: "jobs" });
  const button = (id, label, onclick, kind) => h("button", { id, onclick, class: kind }, label);
  const tabs = Object.entries(states).map(([name, { title }]) => button(`show-${name}`, [title, h("b")], () => show(name, 0)));
  const end = h("select", { "aria-label": "End of the list", onchange: () => show(state, 0) },
    h("option", { value: "right" }, "From the right end"), h("option", { value: "left" }, "From the left end"));
  const previous = button("previous", "Previous", () => show(state, offset - pageJobs));
  const next = button("next", "Next", () => show(state, offset + pageJobs));
  const redrive = button("redrive", "Redrive all", () => change("POST", "redrive", "", (n) => `${plural(Number(n), "job")} went back to the queue.`));
  const purge = button("purge", "Delete all", async () => {
    const { dead, deadLetter } = queue;
    if (await ask(`Delete the ${plural(dead, "job")} in ${deadLetter.name}? They cannot be brought back.`, "Delete")) {
      change("DELETE", "dead", `&count=${dead}`, () => "The dead letters were deleted.");
    }
  }, "danger");

  async function change(method, path, more, describe) {
    await act(method, path, query + more, describe);
    tabs.at(-1).focus(); // the button that was pressed may be gone
    show(state, path === "dead/job" ? offset : 0);
  }

  function item(job, i) {
    const at = offset + i;
    const remove = async () => {
      if (await ask("Delete this job? It cannot be brought back.", "Delete")) change("DELETE", "dead/job", `&offset=${at}&digest=${job.digest}`, () => "The job was deleted.");
    };
    return h("li", null, h("details", { open: i === 0 },
      h("summary", null, h("span", { class: "muted" }, String(at + 1)), h("code", null, job.text.slice(0, 400).replace(/\s+/g, " ")), h("small", null, facts(job, state))),
      h("pre", { tabindex: 0 }, job.text),
      state === "dead" && button(null, "Delete this job", remove, "danger")));
  }

  async function show(name, from) {
    const load = ++loads;
    const page = await call("GET", "jobs", `${query}&state=${name}&offset=${from}&end=${end.value}`).catch((error) => ({ jobs: [], error }));
    if (load !== loads) return; // a later request has overtaken this one
    [state, offset] = [name, from];
    Object.keys(states).forEach((other, i) => (tabs[i].ariaPressed = other === state));
    list.replaceChildren(...(page.jobs.length ? page.jobs.map(item) : [h("li", { class: "empty muted" }, page.error?.message ?? (offset ? "No more jobs." : states[state].none))]));
    list.dataset.state = state;
    previous.disabled = offset === 0;
    next.disabled = !page.more;
    end.hidden = state !== "ready";
    redrive.hidden = purge.hidden = state !== "dead" || !page.jobs.length;
  }

  redrive.hidden = purge.hidden = true;
  return {
    element: h("section", { class: "card flush", "aria-label": "Jobs" },
      h("div", { class: "tabs" }, tabs),
      h("div", { class: "actions bar" }, end, redrive, purge, h("span", { class: "spacer" }), button("reload", "Reload", () => show(state, offset)), previous, next),
      list),
    update(latest) {
      if (!queue) show(latest.dead > 0 ? "dead" : "ready", 0);
      queue = latest;
      Object.keys(states).forEach((name, i) => setText(tabs[i].lastChild, count(queue[name])));
    },
  };
}
