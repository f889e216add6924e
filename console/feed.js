// The live feed of changes. It is read with `fetch`, as `EventSource` cannot send a token.

import { pieces, request } from "./api.js";
import { amount, branch, el } from "./dom.js";
import { statement } from "./terms.js";

/** An event with more characters is only mentioned, as parsing it would hold up the page. */
const LARGEST = 2e6;
const KEPT = 20;
const LISTED = 20;

/** @type {(event: string, isWhole: boolean) => HTMLElement | undefined} */
function item(event, isWhole) {
  const [version, data] = [/^id: (\d+)/m.exec(event), /^data: (.*)/ms.exec(event)];
  if (!version || !data) return undefined;
  if (!isWhole || event.includes("\nevent: missed\n")) return branch([`Version ${version[1]}: too many changes to list`], false, false);
  /** @type {Record<"added" | "removed", import("./api.js").Triple[]>} */
  const { added, removed } = JSON.parse(data[1]);
  /** @type {(sign: string, triples: import("./api.js").Triple[]) => HTMLElement[]} */
  const lines = (sign, triples) => triples.slice(0, LISTED).map((triple) => el("li", "", el("div", "", `${sign} `, statement(triple))));
  const label = `Version ${version[1]}: ${amount(added.length, "triple")} appeared, ${amount(removed.length)} disappeared`;
  return branch([label], added.length + removed.length > 0 && (() => [...lines("+", added), ...lines("−", removed)]), false);
}

/**
 * Adds each version to the list, until the signal says stop.
 * @type {(list: HTMLElement, since: number, signal: AbortSignal, changed: () => void) => Promise<void>}
 */
export async function follow(list, since, signal, changed) {
  let [pending, isWhole] = ["", true];
  for await (const piece of pieces(await request("changes", { since: String(since) }, { signal }))) {
    const events = (pending + piece).split("\n\n");
    pending = events.pop() || "";
    for (const event of events) {
      const entry = item(event, isWhole);
      isWhole = true;
      if (!entry) continue;
      list.prepend(entry);
      [...list.children].slice(KEPT).forEach((old) => old.remove());
      changed();
    }
    if (pending.length > LARGEST) [pending, isWhole] = [pending.slice(0, 100) + pending.slice(-1), false];
  }
}
