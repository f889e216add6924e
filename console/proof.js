// "Why?": a proof as a tree, and violations with the proofs of their triples.

import { json } from "./api.js";
import { branch, button, dialog, el, show } from "./dom.js";
import { meaning } from "./rule-names.js";
import { badge, statement } from "./terms.js";

/** @typedef {{triple: import("./api.js").Triple, rule: string, premises: Proof[], conditions?: string[], via?: {fact: string}[], repeated?: boolean}} Proof */

/** Deeper steps start closed. */
const OPEN_LEVELS = 4;

/** @type {(proof: Proof, depth: number) => HTMLElement} */
function step(proof, depth) {
  const notes = [...(proof.conditions || []).map((text) => `where ${text}`), ...(proof.via || []).map((helper) => `through ${helper.fact}`)];
  const reasons = [meaning(proof.rule) + (proof.repeated ? ", as shown before" : ""), ...notes].map((text) => el("span", "reason", text));
  const label = [statement(proof.triple), ...(proof.rule === "asserted" ? [badge("asserted")] : reasons)];
  return branch(label, proof.premises.length > 0 && (() => proof.premises.map((premise) => step(premise, depth + 1))), depth < OPEN_LEVELS);
}

/** @type {(label: string, title: string, triples: import("./api.js").Triple[]) => HTMLElement} */
function explainer(label, title, triples) {
  const open = () => {
    const place = el("div", "stack");
    dialog(title, "", place);
    show(place, async (signal) => {
      /** @type {Proof[]} */
      const proofs = await Promise.all(triples.map((triple) => json("explain", triple, signal)));
      return [el("p", "quiet", "Each triple follows from those indented below it."), el("ul", "tree", ...proofs.map((proof) => step(proof, 0)))];
    });
  };
  return button(label, open, "plain");
}

/** @type {(triple: import("./api.js").Triple) => HTMLElement} */
export const why = (triple) => explainer("Why?", "Why this holds", [triple]);

/**
 * One that a dry run foresees has no proof yet.
 * @type {(found: import("./api.js").Violation, holds: boolean) => HTMLElement}
 */
export function violation({ rule, triples }, holds) {
  const heading = el("div", "row", el("strong", "", meaning(rule)), holds && explainer("Why?", meaning(rule), triples));
  return el("div", "notice error", heading, ...triples.map(statement));
}
