// Builds elements. A string always becomes a text node, so nothing from the server is read as markup.

export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child !== false && child != null));
  return element;
}

// setText leaves equal text alone, which keeps a selection and spares a screen reader.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// arrange makes these the children of parent, and keeps the focus where it is.
export function arrange(parent, children) {
  if (children.length === parent.children.length && children.every((child, i) => child === parent.children[i])) return;
  const focused = document.activeElement;
  parent.replaceChildren(...children);
  if (parent.contains(focused)) focused.focus({ preventScroll: true });
}

export function meter(fraction) {
  const fill = h("i", { class: fraction > 0.9 ? "near" : null });
  fill.style.width = `${Math.min(fraction, 1) * 100}%`;
  return h("span", { class: "meter", "aria-hidden": "true" }, fill);
}

export function figure(label, value, detail, extra) {
  return h("div", null, h("dt", null, label), h("dd", null, h("b", null, value), detail && h("small", null, detail), extra));
}

let toastTimer;

export function toast(text, level = "ok") {
  const element = document.getElementById("toast");
  element.className = level;
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), 6000);
}

// ask resolves to whether the user agreed to something that cannot be undone.
export function ask(question, verb) {
  return new Promise((resolve) => {
    const choice = (value, label, more) => h("button", { onclick: () => dialog.close(value), ...more }, label);
    const dialog = h("dialog", { "aria-labelledby": "question" },
      h("p", { id: "question" }, question),
      h("div", { class: "actions" }, choice("no", "Cancel", { autofocus: true }), choice("yes", verb, { class: "danger" })));
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}
