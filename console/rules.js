// The rules view: the user's documents, the compiled program, and its magic rewriting.

import { json, request } from "./api.js";
import { amount, button, card, el, failure, field, fill, form, show } from "./dom.js";
import { Editor } from "./editor.js";
import { write } from "./report.js";

const TEMPLATE = `PREFIX : <http://example.org/>

# The head comes before ":-", and holds wherever the whole body does.
:reaches[?x, ?y] :- :link[?x, ?y] .
:reaches[?x, ?z] :- :reaches[?x, ?y], :link[?y, ?z] .
`;

function programCard() {
  const output = el("div", "stack");
  const [s, p, o] = [0, 1, 2].map(() => el("input", { placeholder: "any", spellcheck: false }));
  /** @type {(params: import("./api.js").Params) => unknown} */
  const list = (params) => show(output, async (signal) => {
    const text = await (await request("program", params, { signal })).text();
    return [el("pre", { tabIndex: 0, ariaLabel: "Program" }, text.replace(/^(PREFIX .*\n)+\n?/, "") || "# No rule is needed.")];
  });
  const rewrite = () => list({ s: s.value, p: p.value, o: o.value, strategy: "magic" });
  return card("What runs",
    el("div", "row", button("Show the compiled program", () => list({ limit: "200" })), el("span", "quiet", "All rules, specialised to the schema.")),
    form(rewrite, field("Subject", s), field("Predicate", p), field("Object", o), el("button", "", "Show its magic rewriting")), output);
}

/** @type {import("./main.js").View} */
export function rulesView() {
  const [documents, output, name] = [el("div", "row"), el("div", "stack"), el("input", { value: "my-rules", spellcheck: false })];
  const editor = new Editor("Rules", 12, () => send("PUT", true));
  editor.text = TEMPLATE;
  const path = () => `rules/${encodeURIComponent(name.value.trim())}`;

  /** @type {(method: string, isPreview: boolean) => unknown} */
  function send(method, isPreview) {
    if (!name.value.trim()) return fill(output, failure("Give the rules a name."));
    const [target, body] = [path(), method === "PUT" ? editor.text : undefined];
    editor.number(0);
    return write(output, isPreview, (params) => request(target, params, { method, body }), (error) => editor.point(error));
  }

  /** @type {(chosen: string) => unknown} */
  const open = (chosen) => show(output, async () => {
    name.value = chosen;
    editor.text = await (await request(path())).text();
    return [];
  });

  async function enter() {
    /** @type {{ruleset: string, documents: {name: string, rules: number}[]}} */
    const listed = await json("rules");
    const chips = listed.documents.map((one) => button(`${one.name} · ${amount(one.rules, "rule")}`, () => open(one.name), "chip"));
    fill(documents, el("span", "quiet", `Built in: ${listed.ruleset}. ${chips.length > 0 ? "Yours:" : "You have none of your own yet."}`), ...chips);
    if (chips.length > 0 && editor.text === TEMPLATE && !output.firstChild) await open(listed.documents[0].name);
  }

  const actions = [button("Preview", () => send("PUT", true)), button("Save", () => send("PUT", false), "primary"), button("Remove…", () => send("DELETE", true))];
  const element = el("div", "stack", card("Your rules", documents, editor.element, el("div", "row fields", field("Name", name), ...actions), output), programCard());
  return { element, enter, refresh: enter };
}
