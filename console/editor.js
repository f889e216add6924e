// A text area with line numbers, which can point at an error.

import { Problem } from "./api.js";
import { el, failure, fill } from "./dom.js";

/**
 * An error with the line that it is in, if it has a place in the text.
 * @type {(error: unknown, text: string) => HTMLElement}
 */
export function located(error, text) {
  const box = failure(error);
  const line = error instanceof Problem && error.line > 0 && text.split(/\r\n?|\n/, error.line)[error.line - 1];
  if (error instanceof Problem && line) {
    const start = Math.max(0, error.column - 60);
    const shown = [...line.slice(0, 2 * error.column + 120)].slice(start, start + 120).join("").replace(/\t/g, " ");
    box.append(el("pre", "", `${shown}\n${" ".repeat(error.column - 1 - start)}^`));
  }
  return box;
}

export class Editor {
  /**
   * @param {string} label
   * @param {number} rows
   * @param {() => unknown} submit what Ctrl+Enter does
   */
  constructor(label, rows, submit) {
    this.area = el("textarea", { rows, ariaLabel: label, spellcheck: false, wrap: "off" });
    this.gutter = el("div", { className: "gutter", ariaHidden: "true" });
    this.element = el("div", "editor", this.gutter, this.area);
    this.area.addEventListener("input", () => this.number(0));
    this.area.addEventListener("scroll", () => (this.gutter.scrollTop = this.area.scrollTop));
    this.area.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && submit());
    this.number(0);
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.number(0);
  }

  /** @param {number} marked the line with an error, or 0 */
  number(marked) {
    const numbers = this.text.split("\n").map((_, index) => `${index + 1}\n`);
    fill(this.gutter, numbers.slice(0, Math.max(0, marked - 1)).join(""), marked > 0 && el("mark", "", `${marked}\n`), `${numbers.slice(marked).join("")}\n\n`);
    this.gutter.scrollTop = this.area.scrollTop;
  }

  /**
   * Puts the cursor on the error, and returns its description.
   * @param {unknown} error
   */
  point(error) {
    if (error instanceof Problem && error.line > 0) {
      const start = this.text.split("\n", error.line - 1).reduce((sum, line) => sum + line.length + 1, error.column - 1);
      this.area.focus();
      this.area.setSelectionRange(start, start + 1);
      this.area.scrollTop = 20 * (error.line - this.area.rows / 2);
      this.number(error.line);
    }
    return located(error, this.text);
  }
}
