// Listening tests, and an HRTF chosen by ear.

import { html } from "../../shared/dom.js";
import { ask, askBytes } from "../api.js";
import { picker } from "../files.js";
import { playFile, silence } from "../sound.js";
import { button, card, field, fields, fileLink, fillList, list, printed, warnings } from "../widgets.js";

/** @returns {HTMLElement} */
function testCard() {
  const [started, results] = [html("div", { class: "results" }), html("div", { class: "results" })];
  const test = picker("test", "Test", { onchange: () => [started, results].forEach((part) => part.replaceChildren()) });
  const hint = html("p", { class: "soft" }, "A test opens in a page of its own, which names no condition. Describe yours in a TOML file, or make one from a run with “pinna listen new”.");
  const made = card("Listening test", test.element, fields(button("Start the test", start, true), button("Show the results", analyse)), hint, started, results);

  async function start() {
    const found = await made.attempt(() => ask("listen/start", { test: test.value }));
    if (!found) return;
    started.replaceChildren(html("p", {}, "Listeners open ", html("a", { href: found.address, target: "_blank", rel: "noreferrer" }, found.address)), ...warnings(found.warnings));
    made.showCommands(found.command);
  }

  async function analyse() {
    const job = await made.job({ task: "results", test: test.value });
    results.replaceChildren(...(job ? [...printed(job), html("p", {}, fileLink(job.output, "Open the report with plots"))] : []));
  }

  return made.element;
}

/** @returns {{element: HTMLElement, enter: () => Promise<void>}} */
function personalCard() {
  const [run, count, saved] = [list(), html("h3"), html("p")];
  /** They survive a reload. @type {() => string[]} */
  const answers = () => JSON.parse(sessionStorage.getItem(`answers ${run.value}`) ?? "[]");
  const players = ["Play A", "Play B"].map((text, side) => button(text, () => made.attempt(async () => {
    await playFile(await askBytes("listen/candidate", { run: run.value, answers: answers(), is_second: side === 1 }), () => players[side].setAttribute("aria-pressed", "false"));
    players[side].setAttribute("aria-pressed", "true");
    isHeard[side] = true;
    choices.forEach((choice) => (choice.disabled = isHeard.includes(false)));
  })));
  const choices = [["a", "A is better"], ["b", "B is better"], ["same", "No difference"]].map(([answer, text]) => button(text, () => keep([...answers(), answer])));
  const [finish, isHeard] = [button("Make my set", save, true), [false, false]];

  /** @param {string[]} all */
  function keep(all) {
    silence();
    sessionStorage.setItem(`answers ${run.value}`, JSON.stringify(all));
    isHeard.fill(false);
    choices.forEach((choice) => (choice.disabled = true));
    [count.textContent, finish.disabled] = [`Pair ${all.length + 1}; about 20 are enough`, all.length === 0];
    if (all.length > 0) players[0].focus();
  }

  async function save() {
    const job = await made.job({ task: "personalise", run: run.value, answers: answers() });
    saved.replaceChildren(...(job ? ["Download ", fileLink(job.output), ". It is in the other views' lists too."] : []));
  }

  const task = html("p", {}, "The bursts should go round your head by the left, and then from below the front, over the top, to behind you. Which follows that path better?");
  const asking = html("div", { class: "results", hidden: true }, field("Subject model", run), task, count, fields(...players), fields(...choices), fields(finish, button("Start again", () => keep([]))), saved);
  const missing = html("p", { class: "soft" }, "This needs a model of many people's ears. Put their SOFA files in a folder here, and start the config “subjects” under ", html("a", { href: "#runs" }, "Runs"), ".");
  const made = card("Personalise an HRTF", asking, missing);
  run.onchange = () => keep(answers());

  async function enter() {
    /** @type {import("./runs.js").Run[]} */
    const runs = (await made.attempt(() => ask("runs"))) ?? [];
    fillList(run, runs.filter((each) => each.metrics && !each.makes_sound).map((each) => each.run));
    [asking.hidden, missing.hidden] = [!run.value, Boolean(run.value)];
    keep(answers());
  }

  return { element: made.element, enter };
}

/** @returns {import("../main.js").View} */
export function listenView() {
  const personal = personalCard();
  return { element: html("div", { class: "view even" }, testCard(), personal.element), enter: personal.enter };
}
