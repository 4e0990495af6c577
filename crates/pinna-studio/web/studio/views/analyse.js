// A room's parameters, a recording's psychoacoustics, and a pair's scores.

import { html } from "../../shared/dom.js";
import { ask } from "../api.js";
import { picker } from "../files.js";
import { curveThrough, linePlot } from "../plots.js";
import { button, card, field, fields, fileLink, list, number, printed, table, warnings } from "../widgets.js";

/** @returns {{element: HTMLElement, analyse: () => Promise<unknown>}} */
function roomCard() {
  const response = picker("audio", "Room response", { first: "synthetic-room.wav", attempt: (work) => made.attempt(work), onchange: analyse });
  const layout = list(["separate", "Each by itself"], ["stereo", "Stereo"], ["binaural", "Binaural"], ["fuma", "B-format, FuMa"], ["ambix", "B-format, AmbiX"], ["omni-eight", "Omni and figure-of-eight"]);
  const results = html("div", { class: "results" });
  const made = card("Room", html("div", { class: "figures" }, response.element, field("Its channels", layout)), results);

  function analyse() {
    results.replaceChildren();
    made.showCommands();
    return made.attempt(async () => {
      /** @type {{command: string, warnings: string[], tables: {title: string, rows: string[][], notes: string[]}[], decays: {title: string, bands: [string, number[][]][]}[]}} */
      const found = await ask("room", { audio: response.value, layout: layout.value });
      const plots = found.decays.map(({ title }) => linePlot(`Decay curves: ${title}`, { label: "Time (s)" }, { label: "Level (dB)", range: [-70, 0] }, 220));
      const tables = found.tables.map(({ title, rows, notes }, index) => html("details", { open: index === 0 }, html("summary", {}, title), table(rows), html("p", { class: "soft" }, notes.join(" · "))));
      results.replaceChildren(...warnings(found.warnings), html("div", { class: "figures" }, ...plots.map(({ element }) => element)), ...tables);
      plots.forEach((plot, index) => plot.show(found.decays[index].bands.map(([name, points]) => curveThrough(name, points))));
      made.showCommands(found.command);
    });
  }

  layout.onchange = analyse;
  made.element.classList.add("wide");
  return { element: made.element, analyse };
}

/** @returns {HTMLElement} */
function recordingCard() {
  const recording = picker("audio", "Recording", { first: "tune.wav", attempt: (work) => made.attempt(work), onchange: measure });
  const [calibration, results] = [number(1, 1e-6, 1e6), html("div", { class: "results" })];
  const made = card("Psychoacoustics", recording.element, fields(field("Pascals at full scale", calibration), button("Measure", measure)), results);

  async function measure() {
    results.replaceChildren();
    const job = await made.job({ task: "psycho", audio: recording.value, pa_per_unit: Number(calibration.value) });
    if (job) results.replaceChildren(...printed(job), html("p", {}, fileLink(job.output, "Open the plots")));
  }

  return made.element;
}

/** @returns {HTMLElement} */
function pairCard() {
  /** @type {(work: () => Promise<string>) => Promise<string | undefined>} */
  const attempt = (work) => made.attempt(work);
  const [reference, test] = [picker("audio", "Reference", { first: "tune.wav", attempt }), picker("audio", "Sound under test", { first: "tune-8-bit.wav", attempt })];
  const results = html("div", { class: "results" });
  const made = card("Quality of a pair", reference.element, test.element, fields(button("Score", score)), results);

  async function score() {
    results.replaceChildren();
    const job = await made.job({ task: "quality", reference: reference.value, audio: test.value });
    if (job) results.replaceChildren(...printed(job));
  }

  return made.element;
}

/** @returns {import("../main.js").View} */
export function analyseView() {
  const room = roomCard();
  void room.analyse();
  return { element: html("div", { class: "view even" }, room.element, recordingCard(), pairCard()) };
}
