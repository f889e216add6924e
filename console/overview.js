// The overview: counts, charts, the class hierarchy, violations and the feed.

import { json, select } from "./api.js";
import { exampleButton } from "./data.js";
import { amount, card, el, fill, notice, show } from "./dom.js";
import { follow } from "./feed.js";
import { hierarchy } from "./hierarchy.js";
import { violation } from "./proof.js";
import { badge, term } from "./terms.js";

/** @typedef {Map<string, {asserted: number, inferred: number}>} Tally */

const BARS = 12;
const VIOLATIONS_SHOWN = 20;
const KINDS = /** @type {const} */ (["asserted", "inferred"]);

/** @type {(pattern: string, hasClosure: boolean) => Promise<Tally>} */
async function tally(pattern, hasClosure) {
  /** @type {Tally} */
  const counts = new Map();
  for (const facts of KINDS.slice(0, hasClosure ? 2 : 1)) {
    for (const [name, count] of await select(`SELECT ?x (COUNT(*) AS ?n) { ${pattern} } GROUP BY ?x`, { facts })) {
      if (name.startsWith("<") && !name.endsWith("/owl#Thing>")) counts.set(name, { asserted: 0, inferred: 0, ...counts.get(name), [facts]: Number(count) });
    }
  }
  return counts;
}

/** @type {(counts: {asserted: number, inferred: number}) => number} */
const total = ({ asserted, inferred }) => asserted + inferred;

/** @type {(counts: Tally) => HTMLElement} */
function chart(counts) {
  const top = [...counts].sort((a, b) => total(b[1]) - total(a[1])).slice(0, BARS);
  const row = (/** @type {typeof top[0]} */ [name, count]) => {
    const parts = KINDS.map((kind) => {
      const part = el("span", kind);
      part.style.width = `${(100 * count[kind]) / total(top[0][1])}%`;
      return part;
    });
    const title = `${amount(count.asserted)} asserted, ${amount(count.inferred)} inferred`;
    const bar = el("span", { className: "bar", title, ariaLabel: title }, ...parts);
    bar.setAttribute("role", "img");
    return [term(name), bar, el("span", "quiet", amount(total(count)))];
  };
  return top.length > 0 ? el("div", "chart", ...top.flatMap(row)) : el("p", "quiet", "None yet.");
}

async function violations() {
  /** @type {{total: number, violations: import("./api.js").Violation[]}} */
  const found = await json("consistency", { limit: String(VIOLATIONS_SHOWN) });
  if (found.total === 0) return [notice("success", "The graph is consistent.")];
  const heading = el("p", "", amount(found.total, "violation"), found.total > VIOLATIONS_SHOWN && `; these are the first ${VIOLATIONS_SHOWN}`);
  return [heading, el("div", "stack scroll", ...found.violations.map((one) => violation(one, true)))];
}

function welcome() {
  const output = el("div", "stack");
  return card("This server has no data yet",
    el("p", "", "Give it RDF, and it works out what follows under its rules and keeps that current. Start with a small made-up university, or with your own files."),
    el("div", "row", exampleButton(output), el("a", { href: "#/data" }, "Upload your own files")),
    el("p", "quiet", "From a terminal:"),
    el("pre", "", `curl --data-binary @your-file.ttl ${new URL("data", location.href)}`), output);
}

/** @type {import("./main.js").View} */
export function overviewView() {
  const [tiles, feed, element] = [el("div", "tiles"), el("ul", "tree scroll"), el("div", "stack")];
  const [byClass, byPredicate, classes, consistency, feedNote] = [0, 1, 2, 3, 4].map(() => el("div", "stack"));
  /** @type {(title: string, place: HTMLElement) => HTMLElement} */
  const chartCard = (title, place) => card("", el("div", "row", el("h2", "grow", title), ...KINDS.map(badge)), place);
  const panels = el("div", "columns", chartCard("Members by class", byClass), chartCard("Triples by predicate", byPredicate),
    card("Class hierarchy", classes), el("div", "stack", card("Consistency", consistency), card("Live changes", feedNote, feed)));

  /** @param {import("./api.js").Stats} stats */
  async function refresh(stats) {
    const hasClosure = stats.inferred !== undefined;
    const figures = { "asserted triples": stats.asserted, "inferred triples": stats.inferred, violations: stats.violations, [`rules (${stats.ruleset} and yours)`]: stats.rules };
    fill(tiles, ...Object.entries(figures).map(([label, count]) => card("", el("strong", "", count === undefined ? "on demand" : amount(count)), el("span", "quiet", label))));
    if (stats.asserted === 0) return void fill(element, welcome());
    if (!panels.isConnected) fill(element, tiles, panels);
    const members = tally("?s a ?x", hasClosure);
    await Promise.all([
      show(byClass, async () => [chart(await members)]),
      show(byPredicate, async () => [chart(await tally("?s ?x ?o", hasClosure))]),
      show(classes, async () => hierarchy(new Map([...(await members)].map(([name, count]) => [name, total(count)])))),
      show(consistency, violations),
    ]);
  }

  return {
    element,
    refresh,
    enter(stats, _, signal) {
      const say = (/** @type {string} */ text) => fill(feedNote, el("p", "quiet", text));
      const ended = () => signal.aborted || say("The feed has stopped. Open this view again to resume it.");
      fill(feed);
      say(stats.inferred === undefined ? "A server that reasons on demand has no feed." : "Each write appears here as it happens.");
      if (stats.inferred !== undefined) follow(feed, stats.version, signal, () => window.dispatchEvent(new Event("written"))).then(ended, ended);
      return refresh(stats);
    },
  };
}
