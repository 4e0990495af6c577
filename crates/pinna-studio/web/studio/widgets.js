// The parts that every view is made of.

import { html, messageOf } from "../shared/dom.js";
import { Refused } from "../shared/request.js";
import { ask, fileAddress, pause } from "./api.js";

/** @typedef {import("../shared/dom.js").Child} Child */
/** @typedef {{id: number, command: string, output: string, is_running: boolean, was_stopped: boolean, progress: {task: string, done: number, total: number} | null, losses: [string, number[][]][], warnings: string[], error: string | null, result: string}} Job */

/** Shorter work would only make the bar flicker. */
const BUSY_AFTER_MS = 300;
const POLL_MS = 150;

/** A titled box that shows its own progress, errors and command. */
class Card {
  #error = html("p", { class: "error", role: "alert" });
  #status = html("div", { role: "status" });
  #command = html("div");

  /**
   * @param {string} title
   * @param {Child[]} children
   */
  constructor(title, children) {
    this.element = html("section", { class: "card", "aria-label": title }, html("h2", {}, title), ...children, this.#status, this.#error, this.#command);
  }

  /** @param {string} title */
  retitle(title) {
    this.element.setAttribute("aria-label", title);
    this.element.querySelector("h2")?.replaceChildren(title);
  }

  /** @param {string[]} commands Those that repeat what the card shows. */
  showCommands(...commands) {
    const text = commands.join("\n");
    const copy = html("button", { onclick: () => navigator.clipboard.writeText(text).catch(() => {}) }, "Copy");
    this.#command.replaceChildren(...(text ? [html("div", { class: "command" }, html("pre", {}, text), copy)] : []));
  }

  /**
   * @template T
   * @param {() => Promise<T>} work
   * @returns {Promise<T | undefined>} Undefined if it failed.
   */
  async attempt(work) {
    const bar = html("div", { class: "busy waiting" }, html("progress", { "aria-label": "Working" }));
    const timer = setTimeout(() => this.#status.childElementCount || this.#status.append(bar), BUSY_AFTER_MS);
    try {
      const result = await work();
      this.#error.textContent = "";
      return result;
    } catch (error) {
      this.#error.textContent = error instanceof TypeError && /fetch/i.test(error.message) ? "The studio's server does not answer. Is `pinna studio` still running?" : messageOf(error);
      return undefined;
    } finally {
      clearTimeout(timer);
      bar.remove();
    }
  }

  /**
   * Runs a command, or follows one that is running.
   * @param {object | number} task Or a job's number.
   * @param {(job: Job) => unknown} [watch] Called with each new state.
   * @returns {Promise<Job | undefined>} Undefined if it failed or was stopped.
   */
  job(task, watch) {
    return this.attempt(async () => {
      this.#error.textContent = "";
      /** @type {Job} */
      let job = await (typeof task === "number" ? ask("jobs/state", { id: task }) : ask("jobs/start", task));
      const [label, bar] = [html("span", {}, "Working"), html("progress", { "aria-label": "Progress" })];
      const line = html("div", { class: "busy" }, label, bar, html("button", { onclick: () => this.attempt(() => ask("jobs/stop", { id: job.id })) }, "Stop"));
      this.showCommands(job.command);
      this.#status.querySelector(".waiting")?.remove();
      this.#status.append(line);
      try {
        for (watch?.(job); job.is_running; watch?.(job)) {
          await pause(POLL_MS);
          job = await ask("jobs/state", { id: job.id });
          if (job.progress) [label.textContent, bar.max, bar.value] = [job.progress.task, job.progress.total, job.progress.done];
        }
      } finally {
        line.remove();
      }
      if (job.error) throw new Refused(job.error);
      return job.was_stopped ? undefined : job;
    });
  }
}

/** @type {(title: string, ...children: Child[]) => Card} */
export const card = (title, ...children) => new Card(title, children);

/** @type {(label: string, control: HTMLElement) => HTMLElement} */
export function field(label, control) {
  control.setAttribute("aria-label", label);
  return html("label", { class: "field" }, label, control);
}

/** @type {(...children: Child[]) => HTMLElement} */
export const fields = (...children) => html("div", { class: "fields" }, ...children);

/** @type {(value: number, min: number, max: number) => HTMLInputElement} */
export const number = (value, min, max) => html("input", { type: "number", value, min, max, step: "any" });

/** @type {(text: string, onclick: () => unknown, isPrimary?: boolean) => HTMLButtonElement} */
export const button = (text, onclick, isPrimary = false) => html("button", { onclick, class: isPrimary && "primary" }, text);

/**
 * Keeps the choice if it is still there.
 * @param {HTMLSelectElement} list
 * @param {(string | [string, string])[]} options Each a value, or a value and its text.
 * @returns {HTMLSelectElement}
 */
export function fillList(list, options) {
  const [chosen, pairs] = [list.value, options.map((option) => (typeof option === "string" ? [option, option] : option))];
  list.replaceChildren(...pairs.map(([value, text]) => html("option", { value, selected: value === chosen }, text)));
  return list;
}

/** @type {(...options: (string | [string, string])[]) => HTMLSelectElement} */
export const list = (...options) => fillList(html("select"), options);

/**
 * Buttons of which one is pressed.
 * @param {string[]} names
 * @param {(name: string) => unknown} onchange
 * @returns {{element: HTMLElement, value: string, choose: (name: string) => void}}
 */
export function switcher(names, onchange) {
  /** @type {HTMLButtonElement[]} */
  const buttons = names.map((name) => button(name, () => (made.choose(name), onchange(name))));
  const made = {
    element: html("div", { class: "switch", role: "group" }, ...buttons),
    value: names[0],
    choose(/** @type {string} */ name) {
      made.value = name;
      buttons.forEach((each, index) => each.setAttribute("aria-pressed", String(names[index] === name)));
    },
  };
  made.choose(names[0]);
  return made;
}

/**
 * @param {Child[][]} rows
 * @param {{hasHeadings?: boolean, isText?: boolean}} [options]
 * @returns {HTMLElement}
 */
export function table(rows, { hasHeadings = true, isText = false } = {}) {
  const head = hasHeadings && html("thead", {}, html("tr", {}, ...rows[0].map((cell) => html("th", { scope: "col" }, cell))));
  const body = rows.slice(Number(hasHeadings)).map(([first, ...rest]) => html("tr", {}, html("th", { scope: "row" }, first), ...rest.map((cell) => html("td", {}, cell))));
  return html("div", { class: isText ? "scroll words" : "scroll" }, html("table", {}, head, html("tbody", {}, ...body)));
}

/** @type {(texts: string[]) => HTMLElement[]} */
export const warnings = (texts) => texts.map((text) => html("p", { class: "warning" }, text));

/**
 * What a command printed, with its aligned columns as tables.
 * @param {Job} job
 * @param {boolean} [isText] Whether its tables hold words rather than figures.
 * @returns {HTMLElement[]}
 */
export function printed({ result, warnings: said }, isText = false) {
  /** @type {(HTMLElement | string[][])[]} */
  const parts = [];
  for (const line of result.split("\n")) {
    const [cells, last] = [line.trim().split(/ {2,}/), parts.at(-1)];
    if (cells.length > 1) Array.isArray(last) && last[0].length === cells.length ? last.push(cells) : parts.push([cells]);
    else if (/^== .* ==$/.test(line)) parts.push(html("h3", {}, line.slice(3, -3)));
    else parts.push(line.startsWith("warning: ") ? warnings([line.slice(9)])[0] : html("p", { class: "soft", hidden: !line }, line));
  }
  const shown = parts.map((part) => (Array.isArray(part) ? table(part, { isText, hasHeadings: !isText && part[0].some((cell, index) => index > 0 && !/^(-?[\d.]+|n\/a)$/.test(cell)) }) : part));
  return [...shown, ...warnings(said)];
}

/** @type {(name: string, text?: string) => HTMLElement} */
export function fileLink(name, text = name) {
  const how = name.endsWith(".html") ? { target: "_blank" } : { download: name.split("/").at(-1) };
  return html("a", { href: fileAddress(name), ...how }, text);
}
