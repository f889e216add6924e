// Shows the view that the address names, and keeps the header current.

import { json } from "./api.js";
import { browseView } from "./browse.js";
import { dataView } from "./data.js";
import { amount, button, el, failure, fill } from "./dom.js";
import { overviewView } from "./overview.js";
import { queryView } from "./query.js";
import { rulesView } from "./rules.js";
import { loadPrefixes } from "./terms.js";

/**
 * A view keeps its element, and so what was typed there, while others are shown.
 * @typedef {import("./api.js").Stats} Stats
 * @typedef {() => {
 *   element: HTMLElement,
 *   enter: (stats: Stats, params: URLSearchParams, left: AbortSignal) => Promise<unknown>,
 *   refresh?: (stats: Stats) => Promise<unknown>,
 * }} View
 */

/** A stream of writes refreshes the view at most this often, in milliseconds. */
const REFRESH = 2000;
const views = new Map(Object.entries({ overview: overviewView(), query: queryView(), browse: browseView(), data: dataView(), rules: rulesView() }));
const [main, status, theme] = ["main", "#status", "#theme"].map((selector) => /** @type {HTMLElement} */ (document.querySelector(selector)));
let visit = new AbortController();

function current() {
  const [path, query] = location.hash.slice(2).split("?");
  const name = views.has(path) ? path : "overview";
  return { name, view: /** @type {ReturnType<View>} */ (views.get(name)), params: new URLSearchParams(query) };
}

/** @returns {Promise<Stats>} */
async function loadStats() {
  const [stats] = await Promise.all([json("stats"), loadPrefixes()]);
  fill(status, `${amount(stats.asserted + (stats.inferred || 0), "triple")} · version ${stats.version}`);
  return stats;
}

async function navigate() {
  const { name, view, params } = current();
  visit.abort();
  const { signal } = (visit = new AbortController());
  document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null));
  document.title = `${name[0].toUpperCase()}${name.slice(1)} · Ponens`;
  fill(main, view.element).focus({ preventScroll: true });
  window.scrollTo(0, 0);
  try {
    const stats = await loadStats();
    if (!signal.aborted) await view.enter(stats, params, signal);
  } catch (error) {
    if (!signal.aborted) fill(main, el("div", "stack", failure(error), el("p", "", button("Try again", navigate))));
  }
}

let [isRefreshing, isStale] = [false, false];

async function refresh() {
  isStale = true;
  if (isRefreshing) return;
  for (isRefreshing = true; isStale; await new Promise((resolve) => setTimeout(resolve, REFRESH))) {
    isStale = false;
    await loadStats().then(current().view.refresh).catch(() => fill(status, "The server does not answer"));
  }
  isRefreshing = false;
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem("theme") || "";
theme.addEventListener("click", () => {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("theme", (root.dataset.theme = isDark ? "light" : "dark"));
});
window.addEventListener("hashchange", navigate);
window.addEventListener("written", refresh);
navigate();
