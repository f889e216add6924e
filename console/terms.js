// Shows terms, which come in Turtle syntax.

import { json } from "./api.js";
import { el } from "./dom.js";

/** @type {[string, string][]} longest first */
let prefixes = [];
const LONGEST_SHOWN = 2000;

export async function loadPrefixes() {
  prefixes = Object.entries(await json("prefixes")).sort((a, b) => b[1].length - a[1].length);
}

/** @type {(iri: string) => string} */
function shortIri(iri) {
  const fit = prefixes.find(([, start]) => iri.startsWith(start, 1) && /^(\w([\w.-]*[\w-])?)?$/.test(iri.slice(start.length + 1, -1)));
  return fit ? `${fit[0]}:${iri.slice(fit[1].length + 1, -1)}` : iri;
}

/** @type {(term: string) => string} */
export const shorten = (term) => (term.startsWith("<") ? shortIri(term) : term.replace(/(?<="\^\^)<[^"]*>$/, shortIri));

/**
 * The lines that declare the known prefixes which a query uses and does not declare.
 * @type {(query: string) => string[]}
 */
export const missingPrefixes = (query) =>
  prefixes
    .filter(([name]) => /^[\w-]*$/.test(name) && new RegExp(`(^|[\\s({\\[/|^,;!])${name}:`).test(query) && !new RegExp(`PREFIX\\s+${name}:`, "i").test(query))
    .map(([name, iri]) => `PREFIX ${name}: <${iri}>`);

/** @type {(term: string) => string} */
export const browseLink = (term) => `#/browse?${new URLSearchParams({ term })}`;

/**
 * A resource leads to its own view, never to its IRI. One whose IRI is a script is not even a link.
 * @type {(text: string) => HTMLElement}
 */
export function term(text) {
  const label = text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : shorten(text);
  if (/^<(javascript|data|vbscript):/i.test(text)) return el("button", { className: "term plain", onclick: () => (location.hash = browseLink(text)) }, label);
  return /^[<_]/.test(text) ? el("a", { className: "term", href: browseLink(text), title: text }, label) : el("span", "term literal", label);
}

/** @type {(triple: import("./api.js").Triple) => HTMLElement} */
export const statement = ({ s, p, o }) => el("span", "triple", term(s), term(p), term(o));

/** @type {(kind: "asserted" | "inferred") => HTMLElement} */
export const badge = (kind) => el("span", `badge ${kind}`, kind);
