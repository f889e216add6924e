// The server's routes, and asking for its token.

import { dialog, el, field, form } from "./dom.js";

/**
 * @typedef {{s: string, p: string, o: string}} Triple
 * @typedef {{rule: string, triples: Triple[]}} Violation
 * @typedef {{version: number, asserted: number, inferred?: number, violations?: number, rules: number, ruleset: string, reasoning: string, terms: number}} Stats
 * @typedef {Record<string, string | false>} Params those that are empty or false are left out
 */

export class Problem extends Error {
  /** @param {{detail?: string, line?: number, column?: number}} body */
  constructor(body) {
    super(body.detail || "The server gave no reason.");
    this.line = body.line || 0;
    this.column = body.column || 1;
  }
}

/** @type {Promise<void> | undefined} */
let asking;

/** @type {(reason: string) => Promise<void>} */
function askForToken(reason) {
  asking = asking || new Promise((/** @type {(value: void) => void} */ resolve, reject) => {
    const input = el("input", { type: "password", required: true, autofocus: true });
    const accept = () => {
      sessionStorage.setItem("token", input.value.trim());
      resolve();
      box.close();
    };
    const box = dialog("This server needs a token", "small", el("p", "quiet", reason), form(accept, field("Token", input), el("button", "primary", "Continue")));
    box.addEventListener("close", () => reject(new Problem({ detail: "This needs the server's token." })));
  }).finally(() => (asking = undefined));
  return asking;
}

/** @type {(path: string, params: Params) => string} */
const url = (path, params) => `${path}?${new URLSearchParams(Object.entries(params).flatMap(([name, value]) => (value ? [[name, value]] : [])))}`;

/**
 * Repeats the attempt with a token for as long as the server asks for one.
 * @type {(attempt: (headers: Record<string, string>) => Promise<Response>) => Promise<Response>}
 */
async function authorised(attempt) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const bytes = String.fromCharCode(...new TextEncoder().encode(token || ""));
    const response = await attempt(token ? { authorization: `Bearer ${bytes}` } : {}).catch((error) => {
      throw error instanceof TypeError ? new Problem({ detail: "The server cannot be reached." }) : error;
    });
    if (response.ok) return response;
    const problem = new Problem(await response.json().catch(() => ({ detail: `The server answered ${response.status}.` })));
    if (response.status !== 401 && !problem.message.includes("for reading only")) throw problem;
    if (sessionStorage.getItem("token") === token) {
      await askForToken(token ? "That token does not allow this. Try another." : "It is the one that the server was started with. This tab keeps it until it closes.");
    }
  }
}

/** @type {(path: string, params?: Params, init?: RequestInit & {headers?: Record<string, string>}) => Promise<Response>} */
export const request = (path, params = {}, init = {}) =>
  authorised((headers) => fetch(url(path, params), { ...init, headers: { ...headers, ...init.headers } }));

/** @type {(path: string, params?: Params, signal?: AbortSignal) => Promise<any>} */
export const json = async (path, params, signal) => (await request(path, params, { headers: { accept: "application/json" }, signal })).json();

/** @type {(query: string, params: Params, accept: string, signal?: AbortSignal) => Promise<Response>} */
export const sparql = (query, params, accept, signal) =>
  request("sparql", params, { method: "POST", body: query, headers: { "content-type": "application/sparql-query", accept }, signal });

/**
 * The rows of a small result, with terms in Turtle syntax.
 * @type {(query: string, params?: Params) => Promise<string[][]>}
 */
export async function select(query, params = {}) {
  const text = await (await sparql(`PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> ${query}`, params, "text/tab-separated-values")).text();
  return text.split("\n").slice(1, -1).map((line) => line.split("\t"));
}

/**
 * `fetch` cannot tell how much of a body has been sent.
 * @type {(path: string, params: Params, body: FormData | Blob, progress: (share: number) => void) => Promise<Response>}
 */
export const upload = (path, params, body, progress) =>
  authorised((headers) => new Promise((resolve, reject) => {
    const sender = new XMLHttpRequest();
    sender.open("POST", url(path, params));
    Object.entries(headers).forEach(([name, value]) => sender.setRequestHeader(name, value));
    sender.upload.onprogress = (event) => progress(event.loaded / event.total);
    sender.onload = () => resolve(new Response(sender.responseText, { status: sender.status }));
    sender.onerror = () => reject(new Problem({ detail: "The upload failed. If a file has changed since you chose it, choose it again." }));
    sender.send(body);
  }));

/**
 * The text of a reply, a piece at a time.
 * @param {Response} response
 */
export async function* pieces(response) {
  const reader = /** @type {ReadableStream<Uint8Array>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) yield piece.value;
  } finally {
    reader.cancel().catch(() => undefined);
  }
}
