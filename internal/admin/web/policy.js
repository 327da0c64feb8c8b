// The form for a queue's policy.

import { ask, h, setText } from "./dom.js";

const terms = [
  { name: "lease", label: "Lease, in seconds", hint: "A job returns unless acknowledged in this time.", type: "number", step: "any" },
  { name: "maxdeliveries", label: "Most deliveries", hint: "After the last one, a job is dead.", type: "number" },
  { name: "deadletter", label: "Dead-letter list", hint: "Where dead jobs go.", type: "text" },
  { name: "maxlen", label: "Most jobs", hint: "Past this many, producers are refused.", type: "number" },
];

export function policyForm(act) {
  let queue, shown;
  const inputs = Object.fromEntries(terms.map(({ name, type, step }) => [name, h("input", { name, type, step, min: 0, placeholder: "none", autocomplete: "off" })]));
  const origin = h("p", { class: "muted" });
  const shared = h("input", { type: "checkbox", name: "shared" });
  const sharedRow = h("label", { class: "check", hidden: true }, shared, "Change it for every queue that matches");
  const remove = h("button", { id: "remove-policy", type: "button", class: "danger", hidden: true, onclick: removePolicy }, "Remove");
  const target = (pattern) => `db=${queue.db}&pattern=${pattern.id}`;

  // A key that is not text shows with escapes, so one that was not edited is sent by its id.
  function encoded(name) {
    const stored = queue.policy?.[name];
    return stored?.id && inputs[name].value === stored.name ? stored.id : encodeURIComponent(inputs[name].value);
  }

  function save(event) {
    event.preventDefault();
    const pattern = shared.checked && !sharedRow.hidden ? queue.policy.pattern : queue.key;
    act("PUT", "policy", target(pattern) + terms.map(({ name }) => `&${name}=${encoded(name)}`).join(""), () => "The policy was saved.");
  }

  async function removePolicy() {
    const { pattern } = queue.policy;
    if (await ask(`Remove the policy of ${pattern.name}? Jobs that are taken afterwards get no lease from it.`, "Remove")) {
      act("DELETE", "policy", target(pattern), () => "The policy was removed.");
    }
  }

  return {
    element: h("form", { id: "policy", class: "card", onsubmit: save }, h("h2", null, "Policy"), origin,
      terms.map(({ name, label, hint }) => h("label", null, label, inputs[name], h("small", null, hint))), sharedRow,
      h("div", { class: "actions" }, h("button", { class: "primary" }, "Save"), remove)),
    update(latest) {
      queue = latest;
      const { policy } = queue;
      // Only a change at the server may overwrite what is being typed.
      if (shown === JSON.stringify(policy)) return;
      shown = JSON.stringify(policy);
      const inherited = policy != null && policy.pattern.id !== queue.key.id;
      setText(origin, !policy ? "None: a job whose worker dies does not come back." : inherited ? `From the pattern ${policy.pattern.name}` : "This queue's own.");
      for (const { name } of terms) inputs[name].value = policy?.[name]?.name ?? (policy?.[name] || "");
      inputs.deadletter.placeholder = `${queue.key.name}:dead`;
      sharedRow.hidden = !inherited;
      remove.hidden = !policy;
    },
  };
}
