// Chooses the page, and refreshes it while the tab is in view.

import { forgetPassword, hasPassword, setPassword } from "./api.js";
import { h, setText } from "./dom.js";
import { overviewPage } from "./overview.js";
import { queuePage } from "./queue.js";

const interval = 2000;
const [view, offline, logOut, theme] = ["view", "offline", "log-out", "theme"].map((id) => document.getElementById(id));
let page, timer, running, wanted;

function show(next) {
  page?.destroy?.();
  page = next;
  view.replaceChildren(page.element);
  logOut.hidden = !hasPassword();
  refreshNow();
}

function route() {
  const query = location.hash.slice(1);
  show(query ? queuePage(query, refreshNow) : overviewPage(refreshNow));
}

function askForPassword() {
  const problem = hasPassword() ? "That password is wrong." : "";
  forgetPassword();
  const input = h("input", { id: "password", type: "password", autocomplete: "current-password", required: true });
  const onsubmit = (event) => {
    event.preventDefault();
    setPassword(input.value);
    route();
  };
  show({
    element: h("form", { class: "card login", onsubmit }, h("h1", null, "Log in"),
      h("label", null, "Password", input, h("small", null, "The one that clients give with AUTH.")),
      h("p", { class: "problem", role: "alert" }, problem), h("button", { class: "primary" }, "Log in")),
  });
  input.focus();
}

// refreshNow runs one refresh at a time, and spaces them so that a slow server is mostly left alone.
async function refreshNow() {
  clearTimeout(timer);
  wanted = running;
  if (running || document.hidden) return;
  running = true;
  const began = performance.now();
  let problem = "";
  try {
    await page.refresh?.();
  } catch (error) {
    if (error.status === 401) askForPassword();
    else problem = error.message;
  }
  running = false;
  setText(offline, problem && `${problem} Trying again…`);
  offline.hidden = !problem;
  view.classList.toggle("stale", Boolean(problem));
  timer = setTimeout(refreshNow, wanted ? 0 : Math.max(interval, 4 * (performance.now() - began)));
}

function applyTheme() {
  const name = localStorage.getItem("quern.theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  document.documentElement.dataset.theme = name;
  setText(theme, name === "dark" ? "Light theme" : "Dark theme");
  if (page) refreshNow(); // which redraws the charts
}

theme.addEventListener("click", () => {
  localStorage.setItem("quern.theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  applyTheme();
});
logOut.addEventListener("click", () => {
  forgetPassword();
  route();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", applyTheme);
document.addEventListener("visibilitychange", refreshNow);
addEventListener("hashchange", () => {
  route();
  view.querySelector("h1").focus();
});
addEventListener("keydown", (event) => {
  const search = document.getElementById("search");
  if (event.key !== "/" || !search || event.target === search) return;
  event.preventDefault();
  search.focus();
});
applyTheme();
route();
