// Starting, watching, stopping, resuming and comparing runs.

import { html } from "../../shared/dom.js";
import { ask } from "../api.js";
import { picker } from "../files.js";
import { curveThrough, linePlot } from "../plots.js";
import { button, card, field, fields, fileLink, list, number, table } from "../widgets.js";

/** @typedef {{run: string, models: string[], makes_sound?: boolean, measures?: [string, string, number][], is_finished?: boolean, error?: string, job?: number | null, metrics?: {models: Record<string, Record<string, Record<string, number | null>>>} | null}} Run */

/** Each score's key, heading and decimals. @type {[string, string, number][]} */
const SCORES = [["ild_error_db", "ILD (dB)", 2], ["itd_error_us", "ITD (µs)", 0], ["lsd_db", "LSD (dB)", 2], ["heard_angle_error_deg", "Heard (°)", 1], ["peaq_odg", "PEAQ (ODG)", 2], ["visqol_mos", "ViSQOL (MOS)", 2]];

/** @returns {import("../main.js").View} */
export function runsView() {
  /** @type {<T>(work: () => Promise<T>) => Promise<T | undefined>} */
  const attempt = (work) => starting.attempt(work);
  const config = picker("config", "Config", { onchange: () => (people.element.hidden = config.value !== "subjects") });
  const [set, sound] = [picker("sofa", "HRTF set", { attempt, none: "The config's" }), picker("audio", "Sound", { attempt, none: "The config's" })];
  const people = picker("people", "Folder of people's sets", { none: "The config's" });
  const [name, seed] = [html("input", { type: "text", placeholder: "The config's" }), number(1, 0, 1e9)];
  people.element.hidden = true;
  const start = () => watch({
    task: "run", config: config.value, name: name.value || config.value.replace(/\.toml$/i, ""), seed: Math.max(0, Math.round(Number(seed.value))),
    hrtf: set.value || null, source: sound.value || null, people: (!people.element.hidden && people.value) || null,
  });
  const advice = html("p", { class: "soft" }, "“smoke” takes seconds and only shows that all works. “filter” gives the best model to explore, in about two minutes. A run goes on if you close this page.");
  const starting = card("Start a run", config.element, set.element, sound.element, people.element, fields(field("Name", name), field("Seed", seed)), fields(button("Start", start, true)), advice);

  const losses = linePlot("", { label: "Step within the stage" }, { label: "Loss", isLogarithmic: true }, 230);
  const whose = html("p", { class: "soft" }, "Start a run, or choose one's losses above.");
  const training = card("Losses", whose, losses.element);
  const [listed, compared] = [html("div"), html("div")];
  const split = list(["generated", "Generated at held-out directions"], ["test", "Held-out clips, reconstructed"], ["train", "Training clips, reconstructed"]);
  const [all, comparison] = [card("Runs", listed), card("Comparison", fields(field("Scored on", split)), compared)];
  /** @type {Run[]} */
  let runs = [];
  /** @type {[Set<string>, Set<number>]} */
  const [leftOut, watched] = [new Set(), new Set()];

  /** @type {(run: string, stages: [string, number[][]][]) => void} */
  const showLosses = (run, stages) => {
    whose.textContent = run;
    losses.show(stages.filter(([, points]) => points.length > 0).map(([stage, points]) => curveThrough(stage, points)));
  };

  /** @param {object | number} task */
  async function watch(task) {
    let shownTask = "";
    await training.job(task, (job) => {
      // A new run is listed once it has begun its work.
      if (!watched.has(job.id)) whose.textContent = job.output;
      if (watched.add(job.id) && shownTask !== (shownTask = job.progress?.task ?? "")) void refresh();
      if (whose.textContent === job.output && job.losses.length > 0) showLosses(job.output, job.losses);
    });
    await refresh();
  }

  function compare() {
    const models = runs.filter(({ run }) => !leftOut.has(run)).flatMap(({ run, metrics }) => Object.entries(metrics?.models ?? {}).map(([model, splits]) => ({ run, model, scores: splits[split.value] ?? splits.test ?? {} })));
    // A program's own metrics follow Pinna's.
    const added = (runs.find(({ measures }) => measures)?.measures ?? []).filter(([key]) => SCORES.every(([known]) => known !== key));
    const columns = [...SCORES, ...added];
    const rows = models.map(({ run, model, scores }) => [run, model, ...columns.map(([key, , decimals]) => scores[key]?.toFixed(decimals) ?? "n/a")]);
    compared.replaceChildren(rows.length ? table([["Run", "Model", ...columns.map(([, heading]) => heading)], ...rows]) : html("p", { class: "soft" }, "Finished runs that are ticked above appear here."));
  }

  /** @type {(run: Run) => import("../widgets.js").Child[]} */
  const row = ({ run, models, is_finished: isFinished, error, job }) => {
    const tick = html("input", { type: "checkbox", checked: !leftOut.has(run) });
    tick.onchange = () => (tick.checked ? leftOut.delete(run) : leftOut.add(run), compare());
    const stored = button("Losses", () => training.attempt(async () => showLosses(run, await ask("runs/losses", { run }))));
    const next = isFinished ? fileLink(`${run}/report.html`, "Report") : !job && !error && button("Resume", () => watch({ task: "resume", run }));
    return [html("label", {}, tick, " ", run), models.join(", "), error ?? (job ? "Running" : isFinished ? "Finished" : "Stopped"), !error && stored, next];
  };

  async function refresh() {
    runs = (await all.attempt(() => ask("runs"))) ?? [];
    listed.replaceChildren(runs.length ? table([["Run", "Models", "State", "", ""], ...runs.map(row)], { isText: true }) : html("p", { class: "soft" }, "There is no run in this folder yet."));
    compare();
    for (const { job } of runs) if (job && !watched.has(job)) (watched.add(job), (whose.textContent = runs.find((run) => run.job === job)?.run ?? ""), void watch(job));
  }

  split.onchange = compare;
  return { element: html("div", { class: "view" }, starting.element, html("div", { class: "stack" }, all.element, training.element, comparison.element)), enter: refresh };
}
