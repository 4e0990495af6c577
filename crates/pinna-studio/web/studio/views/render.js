// A sound round the head: by hand while it plays, or along a path into a file.

import { headFromAbove, html, onDrag, svg } from "../../shared/dom.js";
import { request } from "../../shared/request.js";
import { ask, askBytes, coalesced, fileAddress } from "../api.js";
import { picker, refreshFiles } from "../files.js";
import { LiveFilter, monoSound, playFile } from "../sound.js";
import { button, card, field, fields, fileLink, list, number, switcher, warnings } from "../widgets.js";
import { METHODS } from "./hrtf.js";

/** The original, at about the level of a source ahead. */
const UNFILTERED = [[0.5], [0.5]];

/**
 * What a job wrote, to hear and to save.
 * @param {import("../widgets.js").Job} job
 * @param {(work: () => Promise<void>) => unknown} attempt
 * @returns {HTMLElement[]}
 */
export function audioResult({ output, warnings: said }, attempt) {
  const play = button("Play the result", () => attempt(async () => playFile(await (await request(fileAddress(output))).arrayBuffer(), () => {})));
  return [html("p", { class: "row" }, play, fileLink(output)), ...warnings(said)];
}

/**
 * The transform that puts a mark at a direction on the head from above.
 * @param {number[]} at Azimuth and elevation in degrees.
 * @returns {string}
 */
export function placeOnCompass([azimuth, elevation]) {
  const angle = (azimuth * Math.PI) / 180;
  const radius = 100 * Math.cos((elevation * Math.PI) / 180);
  return `translate(${-radius * Math.sin(angle)} ${-radius * Math.cos(angle)})`;
}

/**
 * The azimuth and elevation of a point there, in whole degrees.
 * @param {number} x
 * @param {number} y
 * @param {boolean} isBelow From above, a direction below the ears looks like one above them.
 * @returns {number[]}
 */
export function directionAt(x, y, isBelow) {
  const height = Math.acos(Math.min(1, Math.hypot(x, y) / 96));
  return [Math.atan2(-x, -y), isBelow ? -height : height].map((angle) => Math.round((angle * 180) / Math.PI));
}

/** @returns {import("../main.js").View} */
export function renderView() {
  /** @type {<T>(work: () => Promise<T>) => Promise<T | undefined>} */
  const attempt = (work) => moving.attempt(work);
  const sound = picker("audio", "Sound", { attempt, onchange: () => (live.isPlaying && live.play(), showCommand()) });
  const set = picker("sofa", "HRTF set", { attempt, onchange: move });
  const [method, azimuth, elevation] = [list(...METHODS), number(40, -360, 360), number(0, -90, 90)];
  const [room, distance] = [list(["", "none"]), html("input", { type: "number", min: 0.1, max: 50, step: "any", placeholder: "auto" })];
  const live = new LiveFilter(() => monoSound("sound", { audio: sound.value }), attempt);
  const heard = switcher(["Result", "Original"], move);
  const compass = headFromAbove("The head from above; drag the source round it");
  const dot = compass.appendChild(svg("circle", { r: 8, fill: "#d55e00", stroke: "#fff", "stroke-width": 2 }));
  const hint = html("p", { class: "soft" }, "Wear headphones, press Play, and drag the source. Towards the middle it rises. The first 30 s loop.");
  const moving = card("Move the source", fields(live.button, heard.element, field("Azimuth (°)", azimuth), field("Elevation (°)", elevation)), fields(field("Room", room), field("Distance (m)", distance)), compass, hint);
  const inRoom = () => (room.value ? { room: room.value, distance_m: Number(distance.value) || null } : {});
  const source = () => ({ audio: sound.value, hrtf: set.value, method: method.value, ...inRoom() });
  const at = () => [Number(azimuth.value), Number(elevation.value)];

  const showCommand = coalesced(async () => moving.showCommands(await ask("jobs/command", { task: "render", ...source(), from: at() }).catch(() => "")));
  /** What the late part that is playing was made for. */
  let tailKey = "";
  const follow = coalesced(() => attempt(async () => {
    const isOriginal = heard.value === "Original";
    const isInRoom = !isOriginal && room.value !== "";
    const key = isInRoom ? JSON.stringify([set.value, method.value, room.value]) : "";
    if (key !== tailKey) {
      const ears = isInRoom ? new Float32Array(await askBytes("simulated/late", source())) : null;
      live.setTail(ears && [ears.subarray(0, ears.length / 2), ears.subarray(ears.length / 2)]);
      tailKey = key;
    }
    if (isInRoom) live.setFilter(await ask("simulated/early", { ...source(), at: at() }));
    else live.setFilter(isOriginal ? UNFILTERED : await ask("hrtf/filter", { hrtf: set.value, methods: [method.value], at: at() }));
    void showCommand();
  }));

  function move() {
    dot.setAttribute("transform", placeOnCompass(at()));
    distance.disabled = room.value === "";
    void follow();
  }
  method.onchange = room.onchange = distance.oninput = azimuth.oninput = elevation.oninput = move;
  onDrag(compass, (x, y) => {
    [azimuth.valueAsNumber, elevation.valueAsNumber] = directionAt(x, y, at()[1] < 0);
    move();
  });

  const ends = [number(90, -360, 360), number(0, -90, 90), number(-90, -360, 360), number(0, -90, 90)];
  const [way, window] = [list("short", "long"), list(["", "none (streaming)"], "hann", "hamming", "bartlett", "rectangular")];
  const [rendered, made, directions] = [html("div", { class: "results" }), html("p"), list("13", "40", "all")];
  const render = async (/** @type {object} */ place) => {
    const job = await saving.job({ task: "render", ...source(), window: window.value || null, ...place });
    rendered.replaceChildren(...(job ? audioResult(job, (work) => saving.attempt(work)) : []));
    await refreshFiles();
  };
  const along = () => ({ from: ends.slice(0, 2).map((end) => Number(end.value)), to: ends.slice(2).map((end) => Number(end.value)), way: way.value });
  const saving = card(
    "Save the audio",
    fields(field("From azimuth (°)", ends[0]), field("From elevation (°)", ends[1]), field("To azimuth (°)", ends[2]), field("To elevation (°)", ends[3])),
    fields(field("Way round", way), field("Window", window), button("Render the path", () => render(along())), button("Render this place", () => render({ from: at() }))),
    rendered,
  );
  const saveDataset = async () => (made.textContent = (await dataset.job({ task: "dataset", audio: sound.value, hrtf: set.value, directions: directions.value }))?.result ?? "");
  const dataset = card("Save a data set", fields(field("Directions", directions), button("Save the clips", saveDataset)), made);

  move();
  void attempt(async () => room.append(...(await ask("simulated/rooms")).map((/** @type {string} */ name) => new Option(name))));
  const inputs = card("Source", sound.element, set.element, field("Interpolation", method));
  return { element: html("div", { class: "view" }, html("div", { class: "stack" }, inputs.element, dataset.element), html("div", { class: "stack" }, moving.element, saving.element)) };
}
