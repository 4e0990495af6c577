// A binaural recording: where its source is, and that source dragged elsewhere while it plays.

import { headFromAbove, html, onDrag, svg } from "../../shared/dom.js";
import { ask, askBytes, coalesced } from "../api.js";
import { picker, refreshFiles } from "../files.js";
import { LiveFilter, bufferOf, silence } from "../sound.js";
import { button, card, field, fields, number, switcher, warnings } from "../widgets.js";
import { audioResult, directionAt, placeOnCompass } from "./render.js";

/** @typedef {{at: number[], radius_deg: number, belief: number[][], warnings: string[]}} Found */

/**
 * @param {string} audio
 * @returns {Promise<AudioBuffer>}
 */
async function bothEars(audio) {
  const samples = new Float32Array(await askBytes("recording/sound", { audio }));
  const half = samples.length / 2;
  return bufferOf([samples.subarray(0, half), samples.subarray(half)]);
}

/**
 * A disc for each likely direction, with its probability as its area.
 * @param {number[][]} belief
 * @returns {SVGElement[]}
 */
function beliefDiscs(belief) {
  return belief.map(([azimuth, elevation, probability]) =>
    svg("circle", { transform: placeOnCompass([azimuth, elevation]), r: 26 * Math.sqrt(probability), fill: "#0072b2", opacity: 0.3 }),
  );
}

/** @returns {import("../main.js").View} */
export function recordingView() {
  /** @type {Found | undefined} */
  let found;
  const recording = picker("audio", "Recording", { attempt: (work) => finding.attempt(work), onchange: () => find(), first: "binaural-bursts.wav" });
  const answer = html("div", { id: "found" });
  const about = html("p", { class: "soft" }, "Drop a two-channel recording from a person's or a dummy's ears. It should hold one source that stands still.");
  const finding = card("Find the source", recording.element, about, answer);

  const azimuth = number(0, -360, 360);
  const elevation = number(0, -90, 90);
  const at = () => [Number(azimuth.value), Number(elevation.value)];
  const live = new LiveFilter(() => bothEars(recording.value), (work) => moving.attempt(work));
  const heard = switcher(["Moved", "Original"], move);
  const compass = headFromAbove("The head from above, with where the source may be; drag the source round it");
  const belief = compass.appendChild(svg("g"));
  const dot = compass.appendChild(svg("circle", { r: 7, fill: "#d55e00", stroke: "#fff", "stroke-width": 2 }));
  const hint = html("p", { class: "soft" }, "Blue shows where the source may be. Wear headphones, press Play, and drag the orange dot. Towards the middle it rises. The first 30 s loop.");
  const saved = html("div", { class: "results" });
  const controls = fields(live.button, heard.element, field("Azimuth (°)", azimuth), field("Elevation (°)", elevation), button("Save this move", save));
  const moving = card("Move the source", controls, compass, hint, saved);
  const task = () => ({ task: "move", audio: recording.value, at: at() });

  const showCommand = coalesced(async () => moving.showCommands(await ask("jobs/command", task()).catch(() => "")));
  const follow = coalesced(() => moving.attempt(async () => {
    if (!found) return;
    // A move to where the source is changes nothing, and has the same delay as any other.
    live.setFilter(await ask("recording/filter", { audio: recording.value, at: heard.value === "Original" ? found.at : at() }));
    void showCommand();
  }));

  const find = coalesced(async () => {
    silence();
    const audio = recording.value;
    found = await finding.attempt(() => ask("recording/find", { audio }));
    moving.element.hidden = !found;
    answer.replaceChildren();
    saved.replaceChildren();
    finding.showCommands(await ask("jobs/command", { task: "locate", audio }).catch(() => ""));
    if (!found) return;
    [azimuth.valueAsNumber, elevation.valueAsNumber] = found.at.map(Math.round);
    const text = `Azimuth ${azimuth.value}°, elevation ${elevation.value}°, within ${Math.round(found.radius_deg)}°`;
    answer.append(html("p", {}, html("strong", {}, text), " four times in five."), ...warnings(found.warnings));
    belief.replaceChildren(...beliefDiscs(found.belief));
    move();
  });

  /** @returns {void} */
  function move() {
    dot.setAttribute("transform", placeOnCompass(at()));
    void follow();
  }

  /** @returns {Promise<void>} */
  async function save() {
    const job = await moving.job(task());
    saved.replaceChildren(...(job ? audioResult(job, (work) => moving.attempt(work)) : []));
    await refreshFiles();
  }

  azimuth.oninput = elevation.oninput = move;
  onDrag(compass, (x, y) => {
    [azimuth.valueAsNumber, elevation.valueAsNumber] = directionAt(x, y, at()[1] < 0);
    move();
  });
  void find();
  return { element: html("div", { class: "view" }, finding.element, moving.element) };
}
