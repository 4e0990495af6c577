// A listening test, from the welcome to the thanks. The server alone knows where a listener is.

import { html, messageOf } from "../shared/dom.js";
import { Refused, request } from "../shared/request.js";
import { Deck } from "./deck.js";
import { FORMS, slotNames } from "./forms.js";

/** @typedef {{listener: number, trial: number, trials: number, practice_trials: number, slots: number, level_db: number | null}} Progress */

const FIRST_LEVEL_DB = -12;
const RETRY_MS = 500;
const notice = html("p", { class: "error", role: "alert" });
const stage = html("main");

/**
 * Waits for as long as the server is away. Every call that it makes is safe to repeat.
 * @template T
 * @param {() => Promise<T>} call
 * @returns {Promise<T>}
 */
async function patiently(call) {
  for (;;) {
    try {
      const result = await call();
      notice.textContent = "";
      return result;
    } catch (error) {
      if (error instanceof Refused) throw error;
      notice.textContent = "The server cannot be reached. Keep this page open: it goes on by itself, and nothing is lost.";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** @type {(address: string, body?: unknown) => Promise<any>} */
const ask = (address, body) => patiently(async () => (await request(address, body)).json());

/** @type {(error: unknown) => void} */
const complain = (error) => void (notice.textContent = messageOf(error));

document.body.append(stage, notice);
/** @type {import("./forms.js").Test} */
const test = await ask("api/test");
document.title = test.title;
document.body.prepend(html("h1", {}, test.title));

function welcome() {
  const number = html("input", { type: "number", min: 1, "aria-label": "Your listener number" });
  const begin = html("button", { class: "primary" }, "Start as a new listener");
  begin.onclick = () => {
    begin.disabled = true;
    request("api/listeners", {}).then(async (response) => show(await response.json())).catch(complain).finally(() => (begin.disabled = false));
  };
  stage.replaceChildren(
    html("p", { class: "instructions" }, test.wording.instructions),
    html("p", {}, "Put on the headphones, in a quiet place. Set a comfortable volume at the start, and then leave it. You are known only by a number, and you may stop at any time."),
    html("p", {}, begin),
    html("p", { class: "row" }, "Or carry on as listener", number, html("button", { onclick: () => resume(Number(number.value)) }, "Carry on")),
  );
  begin.focus();
}

/** @type {(listener: number) => Promise<void>} */
const resume = (listener) => ask(`api/listeners/${listener}`).then(show).catch((error) => (welcome(), complain(error)));

/**
 * @param {Progress} progress
 * @returns {Promise<void>}
 */
async function show(progress) {
  history.replaceState(null, "", `#${progress.listener}`);
  document.onkeydown = null;
  if (progress.slots === 0) {
    const next = html("button", { onclick: () => (history.replaceState(null, "", "."), welcome()) }, "Next listener");
    stage.replaceChildren(html("h2", {}, "Thank you"), html("p", {}, `All answers of listener ${progress.listener} are stored.`), next);
    return;
  }
  stage.replaceChildren(html("p", { class: "soft" }, "Loading…"));
  const address = `api/listeners/${progress.listener}/trials/${progress.trial}`;
  const load = (/** @type {unknown} */ _, /** @type {number} */ slot) => patiently(async () => (await request(`${address}/${slot}`)).arrayBuffer());
  present(progress, address, await Deck.of(await Promise.all(Array.from({ length: progress.slots }, load))));
}

/**
 * Stop, the loop and the volume.
 * @param {Deck} deck
 * @param {HTMLInputElement} volume
 * @returns {HTMLElement}
 */
function transport(deck, volume) {
  const loop = html("input", { type: "checkbox", checked: deck.isLooping });
  const [from, to] = [0, 100].map((value) => html("input", { type: "range", min: 0, max: 100, value }));
  for (const control of [loop, from, to]) {
    control.onchange = () => {
      from.valueAsNumber = Math.min(from.valueAsNumber, 95);
      to.valueAsNumber = Math.max(to.valueAsNumber, from.valueAsNumber + 5);
      [deck.isLooping, deck.span] = [loop.checked, [from.valueAsNumber / 100, to.valueAsNumber / 100]];
      deck.restart();
    };
  }
  volume.oninput = () => deck.setLevel(volume.valueAsNumber);
  deck.setLevel(volume.valueAsNumber);
  const looping = test.wording.max_plays ? [] : [html("label", {}, loop, "Loop"), html("label", {}, "From", from), html("label", {}, "To", to)];
  return html("div", { class: "row transport" }, html("button", { onclick: () => deck.stop() }, "Stop"), ...looping, html("label", {}, "Volume", volume));
}

/**
 * @param {Progress} progress
 * @param {string} address Of the trial.
 * @param {Deck} deck
 * @returns {void}
 */
function present({ listener, trial, trials, practice_trials: practice, slots, level_db }, address, deck) {
  const [names, plays, began] = [slotNames(test, slots), Array(slots).fill(0), performance.now()];
  const limit = test.wording.max_plays ?? Infinity;
  deck.isLooping = limit === Infinity && test.kind !== "localisation";
  const buttons = names.map((name, slot) => html("button", { class: "play", onclick: () => play(slot) }, name));
  const form = FORMS[test.kind](test, buttons);
  let last = 0;
  const play = (/** @type {number} */ slot) => {
    if (plays[slot] >= limit || deck.playing === slot) return;
    // Where plays are counted, each is a whole one.
    if (limit < Infinity) deck.stop();
    plays[(last = slot)] += 1;
    buttons[slot].classList.add("heard");
    buttons[slot].disabled = plays[slot] >= limit;
    deck.play(slot);
    form.follow?.(slot);
  };
  deck.onchange = () => buttons.forEach((button, slot) => button.setAttribute("aria-pressed", String(deck.playing === slot)));

  const volume = html("input", { type: "range", min: -40, max: 0, value: level_db ?? FIRST_LEVEL_DB });
  const next = html("button", { class: "primary", id: "next" }, trial + 1 < trials ? "Next" : "Finish");
  next.onclick = async () => {
    const values = plays.includes(0) ? "Listen to every sound first." : form.read();
    if (typeof values === "string") return complain(values);
    next.disabled = true;
    deck.stop();
    const stored = await ask(address, { values, level_db: volume.valueAsNumber, seconds: (performance.now() - began) / 1000 }).catch(complain);
    next.disabled = false;
    if (!stored) return;
    deck.close();
    await show(stored).catch(complain);
  };
  document.onkeydown = (event) => {
    const [slot, isDigit] = [names.findIndex((name) => name[0] === event.key.toUpperCase()), /^\d$/.test(event.key)];
    const isOwnKey = event.target instanceof HTMLButtonElement || (event.target instanceof HTMLInputElement && event.target.type === "checkbox");
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    if (slot >= 0) (question.focus(), play(slot));
    else if (isDigit && form.press) form.press(event.key);
    else if (event.key === " " && !isOwnKey) deck.playing === null ? play(last) : deck.stop();
    else if (event.key === "Enter" && !isOwnKey) next.click();
    else return;
    event.preventDefault();
  };

  const place = trial < practice ? `Practice ${trial + 1} of ${practice}, which does not count` : `Trial ${trial + 1 - practice} of ${trials - practice}`;
  const question = html("h2", { tabindex: -1 }, test.wording.question);
  const hints = `A sound's first letter plays it${limit < Infinity ? `, up to ${limit} time(s)` : ""}. ${form.keys} Space stops and starts, and Enter moves on.`;
  stage.replaceChildren(
    html("p", { class: "soft", id: "place", "data-trial": trial }, `Listener ${listener} · ${place}`),
    html("progress", { max: trials, value: trial, "aria-label": "Progress" }),
    question, form.element, transport(deck, volume), html("p", {}, next), html("p", { class: "soft" }, hints),
  );
  question.focus();
}

if (/^#\d+$/.test(location.hash)) await resume(Number(location.hash.slice(1)));
else welcome();
