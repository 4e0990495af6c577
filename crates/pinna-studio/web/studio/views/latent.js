// Moving through a model's latent space while listening.

import { html } from "../../shared/dom.js";
import { ask, coalesced, pause } from "../api.js";
import { picker } from "../files.js";
import { LatentMap } from "../latent-map.js";
import { COLOURS, linePlot } from "../plots.js";
import { LiveFilter, monoSound } from "../sound.js";
import { SoundSpace } from "../sound-space.js";
import { button, card, field, fields, fileLink, fillList, list, switcher } from "../widgets.js";
import { audioResult } from "./render.js";

/** @typedef {{at: number[], is_held_out: boolean, latent: number[], point: number[]}} Clip */
/** `steps` is what a unit along each principal component adds to a vector.
 * @typedef {{clips: Clip[], sounds: import("../sound-space.js").LearntSound[], mean: number[], steps: number[][], scales: number[], shares: number[], decodes_filters: boolean, frequencies_hz: number[]}} Space */

/** A model that decodes sounds has so many dimensions for the direction, ahead of the sound's. */
const DIRECTION_DIMENSIONS = 3;
/** A changed sound starts anew, so it is given this long to be heard. */
const LEAST_PLAYING_MS = 400;

/** @returns {import("../main.js").View} */
export function latentView() {
  /** @type {Space | undefined} */ let space;
  /** @type {import("./runs.js").Run[]} */ let runs = [];
  /** @type {number[]} */ let latent = [];
  /** @type {number[][]} */ let embedding = [];
  /** Each a time in seconds and a vector. @type {[number, number[]][]} */ let keyframes = [];
  let [nearest, pathBegan] = [0, 0];

  /** @type {<T>(work: () => Promise<T>) => Promise<T | undefined>} */
  const attempt = (work) => choosing.attempt(work);
  const [run, model, clip] = [list(), list(), list()];
  const which = () => ({ run: run.value, model: model.value });
  const input = () => (space?.decodes_filters && !hasSounds() && sound.value) || null;
  const sound = picker("audio", "Sound", { attempt, none: "The run's own", first: "noise-bursts.wav", onchange: () => live.isPlaying && live.play() });
  const live = new LiveFilter(() => (input() ? monoSound("sound", { audio: input() }) : monoSound("latent/sound", { ...which(), latent })), attempt);
  const heard = switcher(["Decoded", "Nearest clip"], () => decode());
  const controls = html("div", { class: "results" }, fields(field("Run", run), field("Model", model)), sound.element, field("Go to a clip", clip), fields(live.button, heard.element));
  const offer = html("div", { class: "results" }, html("p", {}, "There is no finished run here yet."), fields(button("Train a filter model (2 min)", () => train("filter"), true), button("Try tiny models (15 s)", () => train("smoke"))));
  const choosing = card("Model", controls, offer);

  const [sliders, place] = [html("div", { class: "sliders" }), html("p", { id: "nearest" })];
  const spectrum = linePlot("", { label: "Frequency (Hz)", isLogarithmic: true }, { label: "Level (dB)" }, 190);
  const [dimensions, hearing] = [card("Dimensions", sliders), card("What you hear", place, spectrum.element)];
  const [pca, tsne] = [new LatentMap("PCA: click a clip, or drag to draw a path", goToClip, drawTo), new LatentMap("t-SNE: click a clip", goToClip)];
  const colouring = switcher(["Azimuth", "Elevation"], colour);
  const exported = html("div", { class: "results" });
  const pathButtons = [button("Replay the path", replay), button("Export the path", exportPath)];
  const maps = card("Latent space", html("div", { class: "figures" }, pca.element, tsne.element), fields(colouring.element, ...pathButtons), exported);
  const soundSpace = new SoundSpace((values) => {
    latent = [...latent.slice(0, DIRECTION_DIMENSIONS), ...values];
    changeSound();
  });
  const shown = [dimensions, soundSpace, maps, hearing].map(({ element }) => element);
  const hasSounds = () => Boolean(space?.sounds.length);

  const replaySound = coalesced(async () => {
    if (!live.isPlaying) return;
    await live.play();
    await pause(LEAST_PLAYING_MS);
  });

  function changeSound() {
    void decode();
    void replaySound();
  }

  /** @type {(vector: number[]) => number[]} */
  const pointOf = (vector) => (space ? space.steps.map((step) => step.reduce((sum, x, axis) => sum + x * (space?.scales[axis] ?? 0) ** 2 * (vector[axis] - (space?.mean[axis] ?? 0)), 0)) : []);

  const decode = coalesced(() => hearing.attempt(async () => {
    const [asked, isReference] = [space, heard.value !== "Decoded"];
    const found = asked && (await ask("latent/decode", { ...which(), latent, with_reference: isReference }));
    if (!asked || asked !== space) return;
    live.setFilter((isReference ? found.reference : found.decoded).taps);
    nearest = found.nearest;
    void display(asked, found);
  }));

  /** @type {[Space, any] | undefined} */
  let newest;
  /** @type {(asked: Space, found: any) => Promise<void>} */
  const display = (asked, found) => ((newest = [asked, found]), redraw());
  // Drawing waits for the sound to be on its way, and is done at most ten times a second.
  const redraw = coalesced(async () => {
    await pause(20);
    if (!newest || newest[0] !== space) return;
    const [{ clips, frequencies_hz: x }, found] = newest;
    const { at, is_held_out: isHeldOut } = clips[(clip.selectedIndex = nearest)];
    place.textContent = `The nearest clip is at azimuth ${at[0]}°, elevation ${at[1]}°${isHeldOut ? ", and was held out" : ""}.`;
    spectrum.show(["decoded", "reference"].flatMap((key) => ["Left", "Right"].map((side, ear) => (
      { name: key === "decoded" ? side : `${side}, nearest clip`, x, y: found[key].levels_db[ear], colour: COLOURS[ear], isDashed: key !== "decoded" }
    ))));
    sliders.querySelectorAll("input").forEach((slider, axis) => slider !== document.activeElement && (slider.valueAsNumber = latent[axis]));
    [pca.marker, tsne.marker] = [pointOf(latent), embedding[nearest] ?? null];
    [pca, tsne].forEach((map) => map.redraw());
    hearing.showCommands(await ask("jobs/command", { task: "generate", ...which(), input: input(), sound: hasSounds() ? soundSpace.name : null, at }).catch(() => ""));
    await pause(80);
  });

  /** @param {number} index */
  function goToClip(index) {
    const own = space?.clips[index].latent ?? [];
    latent = own.map((z, axis) => (hasSounds() && axis >= DIRECTION_DIMENSIONS ? latent[axis] : z));
    void decode();
  }

  /**
   * Moves along the two components, and keeps all that the map does not show.
   * @param {number[]} point
   * @param {boolean} isFirst
   */
  function drawTo(point, isFirst) {
    if (isFirst) [keyframes, pca.path, pathBegan] = [[], [], performance.now()];
    const [from, steps, time] = [pointOf(latent), space?.steps ?? [], (performance.now() - pathBegan) / 1000];
    latent = latent.map((z, axis) => z + steps.reduce((sum, step, component) => sum + (point[component] - from[component]) * step[axis], 0));
    if (isFirst || time > keyframes[keyframes.length - 1][0] + 0.01) (keyframes.push([time, latent]), pca.path.push(point));
    pathButtons.forEach((each) => (each.disabled = false));
    void decode();
  }

  async function replay() {
    if (!live.isPlaying) await live.play();
    const [path, began] = [keyframes, performance.now()];
    for (const [time, vector] of path) {
      await pause(began + 1000 * time - performance.now());
      if (path !== keyframes) return;
      latent = vector;
      void decode();
    }
  }

  async function exportPath() {
    const path = await maps.attempt(() => ask("latent/export", { keyframes }));
    const job = path && (await maps.job({ task: "generate", ...which(), input: input(), latent_path: path, at: [0, 0] }));
    exported.replaceChildren(...(path ? [html("p", {}, fileLink(path))] : []), ...(job ? audioResult(job, (work) => maps.attempt(work)) : []));
  }

  function colour() {
    [pca, tsne].forEach((map) => map.colour(space?.clips.map(({ at }) => at) ?? [], colouring.value));
  }

  /** @type {(space: Space, axis: number) => HTMLElement} */
  const slider = ({ clips, sounds }, axis) => {
    const isOfSound = sounds.length > 0 && axis >= DIRECTION_DIMENSIONS;
    const values = isOfSound ? [-1, 1, ...sounds.map((each) => each.latent[axis - DIRECTION_DIMENSIONS])] : clips.map((each) => each.latent[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const range = html("input", { type: "range", min: low - (high - low) / 2, max: high + (high - low) / 2, step: "any" });
    range.oninput = () => {
      latent = latent.with(axis, range.valueAsNumber);
      if (!isOfSound) return decode();
      soundSpace.leave();
      return changeSound();
    };
    return html("label", {}, `z${axis}`, range);
  };

  async function open() {
    const asked = JSON.stringify(which());
    [space, embedding, keyframes, pca.path] = [undefined, [], [], []];
    shown.forEach((element) => (element.hidden = true));
    /** @type {Space | undefined} */
    const found = run.value ? await attempt(() => ask("latent/space", which())) : undefined;
    if (!found || asked !== JSON.stringify(which())) return;
    space = found;
    shown.forEach((element) => (element.hidden = false));
    pathButtons.forEach((each) => (each.disabled = true));
    exported.replaceChildren();
    sound.element.hidden = !found.decodes_filters || hasSounds();
    fillList(clip, found.clips.map(({ at }, index) => [String(index), `Azimuth ${at[0]}°, elevation ${at[1]}°`]));
    sliders.replaceChildren(...found.mean.map((_, axis) => slider(found, axis)));
    pca.show(found.clips.map(({ point }) => point), found.shares.map((share, axis) => `Component ${axis + 1} (${Math.round(100 * share)} % of the variance)`));
    tsne.element.hidden = true;
    colour();
    latent = [...found.mean];
    soundSpace.show(found.sounds);
    maps.retitle(hasSounds() ? "Direction space" : "Latent space");
    const distances = found.clips.map(({ at }) => Math.hypot(at[0] - 45, at[1]));
    goToClip(distances.indexOf(Math.min(...distances)));
    if (live.isPlaying) void live.play();
    const points = await maps.attempt(() => ask("latent/t-sne", which()));
    if (!points || space !== found) return;
    [embedding, tsne.element.hidden, tsne.marker] = [points, false, points[nearest]];
    tsne.show(points, ["t-SNE 1 (no unit)", "t-SNE 2 (no unit)"]);
  }

  function chooseRun() {
    fillList(model, runs.find((each) => each.run === run.value)?.models.toReversed() ?? []);
    return open();
  }

  async function enter() {
    const before = run.value;
    runs = ((await attempt(() => ask("runs"))) ?? []).filter((/** @type {import("./runs.js").Run} */ each) => each.metrics && each.makes_sound);
    fillList(run, runs.map((each) => each.run));
    [controls.hidden, offer.hidden] = [runs.length === 0, runs.length > 0];
    if (!space || run.value !== before) await chooseRun();
  }

  /** @type {(config: string) => Promise<unknown>} */
  const train = async (config) => (await choosing.job({ task: "run", config, name: config })) && (choosing.showCommands(), enter());

  [run.onchange, model.onchange, clip.onchange] = [chooseRun, open, () => goToClip(clip.selectedIndex)];
  [controls, offer, ...shown].forEach((element) => (element.hidden = true));
  return { element: html("div", { class: "view" }, html("div", { class: "stack" }, choosing.element, dimensions.element), html("div", { class: "stack" }, soundSpace.element, maps.element, hearing.element)), enter };
}
