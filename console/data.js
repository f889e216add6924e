// The data view: add or remove files or typed triples, after a preview if wanted.

import { Problem, request, upload } from "./api.js";
import { amount, button, card, choice, el, failure, field, fill } from "./dom.js";
import { Editor, located } from "./editor.js";
import { write } from "./report.js";
import { missingPrefixes } from "./terms.js";

/** A larger file is not read again to show the line of an error. */
const LARGEST_QUOTED = 50e6;

/** @type {(place: HTMLElement) => HTMLElement} */
export function exampleButton(place) {
  const send = async (/** @type {import("./api.js").Params} */ params) =>
    request("data", params, { method: "POST", body: await (await request("console/example.ttl")).text() });
  return button("Load the example university", () => write(place, false, send), "primary");
}

/** @type {import("./main.js").View} */
export function dataView() {
  /** @type {File[]} */
  let files = [];
  const [output, chosen, progress] = [el("div", "stack"), el("div", "row"), el("progress", { hidden: true, ariaLabel: "Upload" })];
  /** @type {HTMLInputElement} */
  const picker = el("input", { type: "file", multiple: true, hidden: true, onchange: () => choose([...(picker.files || [])]) });
  const action = choice({ data: "Add the triples", "data/delete": "Remove the triples" });
  const graph = el("input", { placeholder: "the default graph", spellcheck: false });
  const [lenient, consistent] = [0, 1].map(() => el("input", { type: "checkbox" }));
  const editor = new Editor("Triples", 7, () => submit(true));
  editor.area.placeholder = "Or type Turtle here:\n<http://example.org/tom> a <http://example.org/Cat> .";

  /** @param {File[]} next */
  function choose(next) {
    [files, picker.value, editor.element.hidden] = [next, "", next.length > 0];
    const names = files.map((file) => el("code", "", `${file.name} (${amount(Math.ceil(file.size / 1000))} kB)`));
    fill(chosen, ...names, files.length > 0 && button("Clear", () => choose([]), "plain"));
    fill(output);
  }

  /**
   * @param {boolean} isPreview
   * @returns {unknown}
   */
  function submit(isPreview) {
    if (files.length === 0 && !editor.text.trim()) return fill(output, failure("Choose a file or type some triples first."));
    if (!/^\s*(<\?xml|<rdf|[{[]\s*["{])/.test(editor.text)) editor.text = [...missingPrefixes(editor.text), editor.text].join("\n");
    const [sent, path, parts] = [files, action.value, new FormData()];
    sent.forEach((file) => parts.append("file", file));
    const body = sent.length > 0 ? parts : new Blob([editor.text]);
    const options = { graph: graph.value.trim(), lenient: lenient.checked && "true", "require-consistent": consistent.checked && "true" };
    /** @type {(params: import("./api.js").Params) => Promise<Response>} */
    const send = (params) => {
      [progress.hidden, progress.value] = [false, 0];
      const sending = upload(path, { ...options, ...params }, body, (share) => (share < 1 ? (progress.value = share) : progress.removeAttribute("value")));
      return sending.finally(() => (progress.hidden = true));
    };
    return write(output, isPreview, send, async (error) => {
      const file = sent.find(({ name }) => error instanceof Problem && error.message.startsWith(JSON.stringify(name)));
      const isQuotable = file && file.size < LARGEST_QUOTED && !/\.(gz|zst|bz2)$/.test(file.name);
      return sent.length > 0 ? located(error, isQuotable ? await file.text() : "") : editor.point(error);
    });
  }

  const drop = el("div", "drop stack",
    el("p", "", "Drop RDF files here, or ", button("choose files", () => picker.click(), "plain")),
    el("p", "quiet", "Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD, plain or compressed"), picker);
  const element = el("div", "stack",
    card("Change the data", drop, chosen, editor.element,
      el("div", "row fields", field("Action", action), field("Graph IRI", graph)),
      el("div", "row", el("label", "", lenient, " Skip bad statements"), el("label", "", consistent, " Refuse if inconsistent")),
      el("div", "row", button("Preview", () => submit(true), "primary"), button("Write now", () => submit(false))), progress),
    output);
  for (const kind of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    element.addEventListener(kind, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", kind === "dragover");
      if (kind === "drop" && event.dataTransfer) choose([...event.dataTransfer.files]);
    });
  }
  return { element, enter: async () => undefined };
}
