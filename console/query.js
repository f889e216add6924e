// The query view: SPARQL, and a single triple pattern.

import { pieces, request, select, sparql } from "./api.js";
import { amount, button, card, choice, el, field, fill, form, notice, show, table } from "./dom.js";
import { Editor } from "./editor.js";
import { write } from "./report.js";
import { missingPrefixes, shorten, term } from "./terms.js";

/** @typedef {(accept: string, signal?: AbortSignal) => Promise<Response>} Asker */

/** A larger result is cut short on the page. Its download is whole. */
const MOST_ROWS = 500000;
const LINES = "text/tab-separated-values, application/n-triples";
const TABLE_FORMATS = { csv: "text/csv", tsv: "text/tab-separated-values", json: "application/sparql-results+json" };
const GRAPH_FORMATS = { ttl: "text/turtle", nt: "application/n-triples", jsonld: "application/ld+json" };

/** @type {(ask: Asker, extension: string, accept: string) => HTMLElement} */
function download(ask, extension, accept) {
  const place = el("span", "");
  const save = () => show(place, async (signal) => {
    const href = URL.createObjectURL(await (await ask(accept, signal)).blob());
    el("a", { href, download: `results.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    return [];
  });
  return el("span", "", button(extension.toUpperCase(), save, "chip"), place);
}

/** @type {(ask: Asker, signal: AbortSignal) => Promise<import("./dom.js").Child[]>} */
async function results(ask, signal) {
  const [started, response] = [performance.now(), await ask(LINES, signal)];
  /** @type {string[]} */
  const lines = [];
  let rest = "";
  for await (const piece of pieces(response)) {
    const complete = (rest + piece).split("\n");
    rest = complete.pop() || "";
    complete.forEach((line) => lines.push(line));
    if (lines.length > MOST_ROWS) break;
  }
  const isGraph = response.headers.get("content-type") === GRAPH_FORMATS.nt;
  const headings = isGraph ? ["Subject", "Predicate", "Object"] : (lines.shift() || rest).split("\t");
  const [strategy, derived] = [response.headers.get("ponens-strategy"), Number(response.headers.get("ponens-derived"))];
  const how = `${amount(Math.ceil(performance.now() - started))} ms${strategy ? ` · ${strategy}` : ""}${derived ? ` · ${amount(derived, "fact")} derived` : ""}`;
  if (/^(true|false)$/.test(headings[0])) return [card(headings[0] === "true" ? "Yes" : "No", el("p", "quiet", how))];

  const downloads = Object.entries(isGraph ? GRAPH_FORMATS : TABLE_FORMATS).map(([extension, accept]) => download(ask, extension, accept));
  /** @type {(line: string) => string[]} */
  const cells = (line) => (isGraph ? (/^(\S+) (\S+) (.*) \.$/s.exec(line) || []).slice(1) : line.split("\t"));
  return [card("",
    el("div", "row", el("h2", "", amount(lines.length, isGraph ? "triple" : "result")), el("span", "quiet grow", how), el("span", "quiet", "Download"), ...downloads),
    lines.length >= MOST_ROWS && notice("warning", "These are only the first results. A download has them all."),
    lines.length > 0 && table(headings, lines, (line) => cells(line).map(term)))];
}

/** @type {(query: string) => string} */
const withPrefixes = (query) => [...missingPrefixes(query), query].join("\n");

/**
 * Queries about the classes and properties that the data has most of.
 * @type {(hasClosure: boolean) => Promise<[string, string][]>}
 */
async function examples(hasClosure) {
  /** @type {(pattern: string, facts: string) => Promise<string[]>} */
  const commonest = async (pattern, facts) => {
    const own = 'FILTER(isIRI(?x) && !STRSTARTS(STR(?x), "http://www.w3.org/"))';
    const rows = await select(`SELECT ?x { { SELECT ?x (COUNT(*) AS ?n) { ${pattern} } GROUP BY ?x } ${own} } ORDER BY DESC(?n) LIMIT 1`, { facts });
    return rows.map(([name]) => shorten(name));
  };
  const [classes, properties] = await Promise.all([commonest("?s a ?x", hasClosure ? "inferred" : "asserted"), commonest("?s ?x ?o", "asserted")]);
  /** @type {[string, string][]} */
  const found = [["Members per class", "SELECT ?class (COUNT(?member) AS ?members) {\n  ?member a ?class FILTER(isIRI(?class))\n}\nGROUP BY ?class\nORDER BY DESC(?members)"]];
  classes.forEach((name) => found.push([`Every ${name}`, `SELECT ?member {\n  ?member a ${name}\n}`]));
  properties.forEach((name) => found.push([`Uses of ${name}`, `SELECT ?subject ?value {\n  ?subject ${name} ?value\n}\nLIMIT 1000`]));
  found.push(["Subclasses", "SELECT ?class ?superclass {\n  ?class rdfs:subClassOf ?superclass\n  FILTER(isIRI(?class) && isIRI(?superclass) && ?class != ?superclass)\n}"]);
  return [...found, ["Any triples", "CONSTRUCT WHERE { ?s ?p ?o }\nLIMIT 100"]];
}

/** @type {import("./main.js").View} */
export function queryView() {
  const [output, chips] = [el("div", "stack"), el("div", "row")];
  const facts = choice({ all: "Asserted and inferred", asserted: "Asserted only", inferred: "Inferred only" });
  const strategy = choice({ auto: "Automatic", materialized: "Materialised", magic: "Magic sets", tabling: "Tabling" });
  const options = () => ({ facts: facts.value, strategy: strategy.value });

  /** @returns {unknown} */
  function run() {
    const text = (editor.text = withPrefixes(editor.text));
    if (/^(\s|#.*\n|(PREFIX|BASE)[^<]*<[^>]*>)*(INSERT|DELETE|WITH|CLEAR|DROP|CREATE|ADD|COPY|MOVE|LOAD)\b/i.test(text)) {
      const init = { method: "POST", body: text, headers: { "content-type": "application/sparql-update" } };
      return write(output, true, (params) => request("sparql", params, init), (error) => editor.point(error));
    }
    const params = options();
    return show(output, (signal) => results((accept, stop) => sparql(text, params, accept, stop), signal), (error) => editor.point(error));
  }
  const editor = new Editor("SPARQL query", 9, run);

  const [s, p, o] = ["any", "any, or a", "any"].map((placeholder) => el("input", { placeholder, spellcheck: false }));
  const match = () => {
    const params = { s: s.value, p: p.value, o: o.value, ...options() };
    show(output, (signal) => results((accept, stop) => request("triples", params, { headers: { accept }, signal: stop }), signal));
  };
  const element = el("div", "stack",
    card("SPARQL", chips, editor.element,
      el("div", "row fields", field("Facts", facts), field("Strategy", strategy), button("Run", run, "primary"), el("span", "quiet", "Ctrl+Enter. Known prefixes are added for you.")),
      el("details", "", el("summary", "", "Or match one triple pattern"), form(match, field("Subject", s), field("Predicate", p), field("Object", o), el("button", "", "Match")))),
    output);

  return {
    element,
    async enter(stats) {
      const found = await examples(stats.inferred !== undefined);
      editor.text = editor.text || withPrefixes(found[0][1]);
      fill(chips, el("span", "quiet", "Examples"), ...found.map(([label, text]) => button(label, () => ((editor.text = text), run()), "chip")));
    },
  };
}
