// Building blocks of the views. Strings only ever become text nodes, never markup.

/** @typedef {Node | string | false | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Partial<HTMLElementTagNameMap[Tag]>} properties or just the class
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), typeof properties === "string" ? { className: properties } : properties);
  return fill(element, ...children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => child || []));
  return element;
}

/** @type {(count: number, noun?: string) => string} */
export const amount = (count, noun) => count.toLocaleString("en") + (noun ? ` ${noun}${count === 1 ? "" : "s"}` : "");

/** @type {(label: string, action: () => unknown, className?: string) => HTMLButtonElement} */
export const button = (label, action, className = "") => el("button", { type: "button", className, onclick: action }, label);

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) => el("section", "card", title && el("h2", "", title), ...children);

/** @type {(label: string, control: HTMLElement) => HTMLElement} */
export const field = (label, control) => el("label", control instanceof HTMLInputElement ? "field grow" : "field", label, control);

/** @type {(options: Record<string, string>) => HTMLSelectElement} */
export const choice = (options) => el("select", "", ...Object.entries(options).map(([value, label]) => el("option", { value }, label)));

/** @type {(kind: "error" | "warning" | "success", ...children: Child[]) => HTMLElement} */
export function notice(kind, ...children) {
  const box = el("div", `notice ${kind}`, ...children);
  box.setAttribute("role", kind === "error" ? "alert" : "status");
  return box;
}

/** @type {(error: unknown) => HTMLElement} */
export const failure = (error) => notice("error", error instanceof Error ? error.message : String(error));

/** @type {(submit: () => unknown, ...children: Child[]) => HTMLFormElement} */
export function form(submit, ...children) {
  const element = el("form", "row fields", ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

/** @type {WeakMap<Element, AbortController>} */
const running = new WeakMap();

/**
 * Shows what `work` makes, or why it failed. Later work for the same place cancels it.
 * @type {(place: HTMLElement, work: (signal: AbortSignal) => Promise<Child[]>, describe?: (error: unknown) => Child | Promise<Child>) => Promise<void>}
 */
export async function show(place, work, describe = failure) {
  const [controller, previous] = [new AbortController(), running.get(place)];
  running.set(place, controller);
  if (previous) previous.abort();
  const cancel = button("Cancel", () => show(place, async () => []));
  const slow = setTimeout(() => controller.signal.aborted || fill(place, el("p", "row quiet", "Working…", cancel)), 400);
  const children = await work(controller.signal).catch(async (error) => [await describe(error)]);
  clearTimeout(slow);
  if (!controller.signal.aborted) fill(place, ...children);
}

/** @type {(title: string, className: string, ...children: Child[]) => HTMLDialogElement} */
export function dialog(title, className, ...children) {
  /** @type {HTMLDialogElement} */
  const box = el("dialog", { className, ariaLabel: title, onclose: () => box.remove() });
  document.body.append(fill(box, card("", el("div", "row", el("h2", "", title), button("Close", () => box.close())), ...children)));
  window.addEventListener("hashchange", () => box.close(), { once: true });
  box.showModal();
  return box;
}

/**
 * Only the rows of one page are ever built, so the size of a result costs the page nothing.
 * @template Row
 * @param {string[]} headings
 * @param {Row[]} rows
 * @param {(row: Row) => Child[]} cells
 */
export function table(headings, rows, cells, size = 50) {
  const [body, position] = [el("tbody", ""), el("span", "quiet")];
  const [previous, next] = [button("Previous", () => turn(start - size)), button("Next", () => turn(start + size))];
  let start = 0;
  /** @param {number} to */
  function turn(to) {
    start = to;
    fill(body, ...rows.slice(start, start + size).map((row) => el("tr", "", ...cells(row).map((cell) => el("td", "", cell)))));
    fill(position, `${amount(start + 1)}–${amount(Math.min(start + size, rows.length))} of ${amount(rows.length)}`);
    [previous.disabled, next.disabled] = [start === 0, start + size >= rows.length];
  }
  turn(0);
  const head = el("thead", "", el("tr", "", ...headings.map((heading) => el("th", "", heading))));
  return el("div", "stack", rows.length > size && el("div", "row", previous, next, position), el("div", "wide", el("table", "", head, body)));
}

/**
 * An item of a tree, whose children are built when it is first opened.
 * @type {(label: Child[], children: (() => HTMLElement[]) | false, open: boolean) => HTMLElement}
 */
export function branch(label, children, open) {
  if (!children) return el("li", "", el("div", "", ...label));
  const list = el("ul", "");
  const build = () => list.firstChild || fill(list, ...children());
  if (open) build();
  return el("li", "", el("details", { open, ontoggle: build }, el("summary", "", ...label), list));
}
