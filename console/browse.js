// The browse view: the triples of one resource, with the inferred ones marked.

import { json } from "./api.js";
import { amount, card, el, field, form, notice, show, table } from "./dom.js";
import { why } from "./proof.js";
import { badge, browseLink, shorten, term } from "./terms.js";

/** @typedef {import("./api.js").Triple & {kind: "asserted" | "inferred"}} Marked */

/** Of each kind. The query view has no such limit. */
const MOST = 2000;

/** @type {(pattern: import("./api.js").Params, signal: AbortSignal) => Promise<Marked[]>} */
async function marked(pattern, signal) {
  /** @type {(kind: Marked["kind"]) => Promise<Marked[]>} */
  const fetched = async (kind) => (await json("triples", { ...pattern, facts: kind, limit: String(MOST) }, signal)).triples.map((/** @type {Marked} */ triple) => ({ ...triple, kind }));
  const [asserted, inferred] = await Promise.all([fetched("asserted"), fetched("inferred")]);
  /** @type {(triple: Marked) => string} */
  const order = ({ p, s, o }) => `${p.endsWith("#type>") ? "" : p} ${Number(s.startsWith("_") || o.startsWith("_"))}`;
  return [...asserted, ...inferred].sort((a, b) => Number(order(a) > order(b)) - Number(order(a) < order(b)));
}

/** @type {(title: string, triples: Marked[], places: ("s" | "p" | "o")[]) => import("./dom.js").Child} */
function section(title, triples, places) {
  const headings = places.map((place) => ({ s: "Subject", p: "Predicate", o: "Object" })[place]);
  /** @type {(triple: Marked) => HTMLElement} */
  const source = ({ s, p, o, kind }) => el("span", "source", badge(kind), " ", kind === "inferred" && why({ s, p, o }));
  const isCut = ["asserted", "inferred"].some((kind) => triples.filter((triple) => triple.kind === kind).length === MOST);
  return triples.length > 0 && card(`${title} (${isCut ? "the first " : ""}${amount(triples.length)})`,
    table([...headings, "Source"], triples, (triple) => [...places.map((place) => term(triple[place])), source(triple)], 25));
}

/** @type {import("./main.js").View} */
export function browseView() {
  const [input, output] = [el("input", { placeholder: "prefix:name or an IRI", spellcheck: false, required: true }), el("div", "stack")];
  const go = () => (location.hash = browseLink(input.value.trim()));
  return {
    element: el("div", "stack", card("", form(go, field("Resource", input), el("button", "primary", "Show"))), output),
    enter: (_, params) => show(output, async (signal) => {
      const name = params.get("term") || "";
      input.value = shorten(name);
      if (!name) {
        const some = (await json("triples", { p: "a", facts: "asserted", limit: "500" }, signal)).triples.flatMap((/** @type {Marked} */ triple) => [triple.s, triple.o]);
        const named = [...new Set(some)].filter((one) => one.startsWith("<") && !one.includes("//www.w3.org/")).slice(-24);
        return [card("", el("p", "quiet", "Name a resource above, or click one anywhere in the console."), named.length > 0 && el("div", "row", ...named.map(term)))];
      }
      const [about, towards, uses] = await Promise.all(["s", "o", "p"].map((place) => marked({ [place]: name }, signal)));
      const sections = [section("About it", about, ["p", "o"]), section("Pointing to it", towards, ["s", "p"]), section("As a predicate", uses, ["s", "o"])];
      const heading = el("div", "", el("h1", "", shorten(name)), shorten(name) !== name && el("code", "quiet term", name));
      return [heading, ...sections, !sections.some(Boolean) && notice("warning", "No triple has this term.")];
    }),
  };
}
