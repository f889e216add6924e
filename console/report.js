// What a write did, or would do.

import { amount, button, el, notice, show, table } from "./dom.js";
import { violation } from "./proof.js";
import { loadPrefixes, term } from "./terms.js";

/**
 * @typedef {import("./api.js").Triple} Triple
 * @typedef {{added: number, removed: number}} Counts
 * @typedef {{version: number, asserted: Counts, inferred?: Counts, violations?: number, elapsed_ms: number,
 *   warnings: {message: string, count: number, examples: string[]}[],
 *   changes?: {added: Triple[], removed: Triple[]}, new_violations?: import("./api.js").Violation[]}} Report
 */

/** How many changes of each kind a preview lists. */
const LISTED = 1000;

/** @type {(report: Report) => string} */
function summary({ asserted, inferred }) {
  /** @type {(counts: Counts) => string} */
  const change = ({ added, removed }) => [added && `${amount(added)} more`, removed && `${amount(removed)} fewer`].filter(Boolean).join(" and ") || "no change in";
  return `${change(asserted)} asserted triples${inferred ? `, ${change(inferred)} inferred` : ""}.`;
}

/** @type {(title: string, triples: Triple[]) => import("./dom.js").Child} */
const listing = (title, triples) =>
  triples.length > 0 &&
  el("div", "stack", el("h2", "", `${title} (${triples.length < LISTED ? "" : "the first "}${amount(triples.length)})`),
    table(["Subject", "Predicate", "Object"], triples, ({ s, p, o }) => [s, p, o].map(term), 10));

/** @type {(report: Report) => import("./dom.js").Child[]} */
const details = ({ violations, warnings, changes, new_violations: broken }) => [
  Boolean(violations) && notice("warning", `After this write the graph is inconsistent, with ${amount(violations || 0, "violation")}.`),
  ...warnings.map(({ message, count, examples }) => notice("warning", `${amount(count, "warning")}: ${message}`, examples.length > 0 && el("pre", "", examples.join("\n")))),
  broken && el("div", "stack", el("h2", "", "Would break"), ...broken.slice(0, 10).map((found) => violation(found, false))),
  changes && listing("Would appear", changes.added),
  changes && listing("Would disappear", changes.removed),
];

/**
 * Makes a write and shows its report. A preview offers to commit that very write.
 * @param {HTMLElement} place
 * @param {boolean} isPreview
 * @param {(params: import("./api.js").Params) => Promise<Response>} send
 * @param {(error: unknown) => import("./dom.js").Child | Promise<import("./dom.js").Child>} [describe]
 * @returns {Promise<void>}
 */
export function write(place, isPreview, send, describe) {
  return show(place, async () => {
    /** @type {Report} */
    const report = await (await send({ "dry-run": isPreview && "true", limit: String(LISTED) })).json();
    if (isPreview) {
      const commit = button("Commit", () => write(place, false, send, describe), "primary");
      return [notice("warning", el("div", "row", el("span", "grow", `Preview, nothing is written yet: ${summary(report)}`), commit)), ...details(report)];
    }
    await loadPrefixes();
    window.dispatchEvent(new Event("written"));
    return [notice("success", `Committed as version ${report.version} in ${amount(Math.ceil(report.elapsed_ms))} ms: ${summary(report)}`), ...details(report)];
  }, describe);
}
