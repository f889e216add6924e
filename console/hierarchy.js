// The class hierarchy, with each class under its nearest superclasses only.

import { select } from "./api.js";
import { amount, branch, el } from "./dom.js";
import { shorten, term } from "./terms.js";

const MOST_PAIRS = 100000;
const MOST_SIBLINGS = 300;

/** @type {(members: Map<string, number>) => Promise<import("./dom.js").Child[]>} */
export async function hierarchy(members) {
  const own = (/** @type {string} */ name) => `isIRI(${name}) && !STRSTARTS(STR(${name}), "http://www.w3.org/2002/07/owl#")`;
  const pairs = await select(`SELECT ?a ?b { ?a rdfs:subClassOf ?b FILTER(${own("?a")}) FILTER(${own("?b")}) FILTER(?a != ?b) } LIMIT ${MOST_PAIRS}`);
  if (pairs.length === 0) return [el("p", "quiet", "No class has a subclass.")];
  /** @type {Map<string, Set<string>>} */
  const above = new Map(pairs.flat().map((name) => [name, new Set()]));
  const supers = (/** @type {string} */ name) => above.get(name) || new Set();
  pairs.forEach(([a, b]) => supers(a).add(b));
  /** @type {(a: string, b: string) => boolean} */
  const isBelow = (a, b) => supers(a).has(b) && !supers(b).has(a);

  /** @type {Map<string, string[]>} with the roots under "" */
  const children = new Map();
  for (const name of [...above.keys()].sort((a, b) => (members.get(b) || 0) - (members.get(a) || 0) || shorten(a).localeCompare(shorten(b)))) {
    const higher = [...supers(name)].filter((other) => isBelow(name, other));
    const nearest = higher.filter((other) => !higher.some((between) => isBelow(between, other)));
    for (const parent of nearest.length > 0 ? nearest : [""]) (children.get(parent) || children.set(parent, []).get(parent) || []).push(name);
  }

  /** @type {(parent: string) => HTMLElement[]} */
  function items(parent) {
    const names = children.get(parent) || [];
    const shown = names.slice(0, MOST_SIBLINGS).map((name, place) => {
      const label = [term(name), members.has(name) && el("span", "quiet", ` ${amount(members.get(name) || 0)}`)];
      return branch(label, children.has(name) && (() => items(name)), !parent && place === 0);
    });
    return names.length > MOST_SIBLINGS ? [...shown, el("li", "quiet", `and ${amount(names.length - MOST_SIBLINGS)} more`)] : shown;
  }
  return [pairs.length === MOST_PAIRS && el("p", "quiet", "This is only part of a large hierarchy."), el("ul", "tree scroll", ...items(""))];
}
