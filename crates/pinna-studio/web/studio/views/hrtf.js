// A set: its diagnosis, its directions, their responses and its maps.

import { html } from "../../shared/dom.js";
import { ask, coalesced } from "../api.js";
import { picker } from "../files.js";
import { COLOURS, linePlot } from "../plots.js";
import { LiveFilter, monoSound } from "../sound.js";
import { Sphere } from "../sphere.js";
import { card, field, fields, number, printed } from "../widgets.js";

export const METHODS = ["barycentric", "nearest", "bilinear", "vbap", "spherical-harmonic"];
const BURSTS = "studio-examples/noise-bursts.wav";

/** @returns {import("../main.js").View} */
export function hrtfView() {
  const set = picker("sofa", "HRTF set", { onchange: load, attempt: (work) => choosing.attempt(work) });
  const [azimuth, elevation] = [number(50, -360, 360), number(10, -90, 90)];
  const sphere = new Sphere((at) => {
    [azimuth.valueAsNumber, elevation.valueAsNumber] = at;
    choose();
  });
  const live = new LiveFilter(() => monoSound("sound", { audio: BURSTS }), (work) => choosing.attempt(work));
  const hint = html("p", { class: "soft" }, "Drag to turn the sphere. Click a measured dot, or anywhere between.");
  const choosing = card("Direction", set.element, sphere.element, hint, fields(field("Azimuth (°)", azimuth), field("Elevation (°)", elevation), live.button));

  const boxes = METHODS.map((value, index) => html("input", { type: "checkbox", value, checked: index === 0, onchange: choose }));
  const frequency = { label: "Frequency (Hz)", isLogarithmic: true };
  const plots = [linePlot("Time", { label: "Time (ms)" }, { label: "Amplitude" }, 240), linePlot("Magnitude", frequency, { label: "Level (dB)" }, 240), linePlot("Phase, from the onset", frequency, { label: "Phase (turns)" }, 240)];
  const cues = html("p", { id: "cues" });
  const response = card("Both ears' response", html("div", { class: "row" }, ...boxes.map((box) => html("label", {}, box, ` ${box.value}`))), cues, html("div", { class: "figures" }, ...plots.map((plot) => plot.element)));
  const [facts, images] = [html("div", { class: "results" }), html("div", { class: "figures" })];
  const [diagnosis, maps] = [card("Diagnosis", facts), card("Maps", images, html("p", { class: "soft" }, "Each cell shows the nearest measurement. Grey cells are far from any."))];

  function request() {
    const methods = boxes.filter((box) => box.checked).map((box) => box.value);
    return { hrtf: set.value, at: [Number(azimuth.value), Number(elevation.value)], methods: methods.length ? methods : [METHODS[0]] };
  }

  const update = coalesced(() => response.attempt(async () => {
    const asked = request();
    live.setFilter(await ask("hrtf/filter", asked));
    const found = await ask("hrtf/curves", asked);
    const times = found.methods[0].ears[0].taps.map((/** @type {number} */ _, /** @type {number} */ index) => (1000 * index) / found.sample_rate);
    ["taps", "levels_db", "turns"].forEach((key, place) => plots[place].show(asked.methods.flatMap((method, index) => ["Left", "Right"].map((side, ear) => {
      const isAlone = asked.methods.length === 1;
      const y = found.methods[index].ears[ear][key];
      return { name: isAlone ? side : `${side}, ${method}`, x: place ? found.frequencies_hz : times, y, colour: COLOURS[isAlone ? ear : index], isDashed: !isAlone && ear === 1 };
    }))));
    const { itd_us: itd, ild_db: ild } = found.methods[0];
    cues.textContent = `ITD ${itd?.toFixed(0) ?? "n/a"} µs, ILD ${ild?.toFixed(1) ?? "n/a"} dB. The nearest measurement is at ${found.nearest.join("°, ")}°.`;
    [sphere.chosen, sphere.nearest] = [asked.at, found.nearest];
    sphere.draw();
    response.showCommands(await ask("jobs/command", { task: "render", audio: BURSTS, hrtf: asked.hrtf, method: asked.methods[0], from: asked.at }));
  }));

  function choose() {
    void update();
  }

  async function load() {
    const hrtf = set.value;
    [facts, images].forEach((part) => part.replaceChildren());
    void diagnosis.job({ task: "info", hrtf }).then((job) => job && hrtf === set.value && facts.replaceChildren(...printed(job, true)));
    const directions = await choosing.attempt(() => ask("hrtf/set", { hrtf }));
    if (hrtf !== set.value) return;
    [sphere.directions, response.element.hidden, maps.element.hidden] = [directions ?? [], !directions, !directions];
    sphere.draw();
    if (!directions) return;
    await update();
    const titles = ["ITD over all directions", "ILD over all directions", "The left ear's spectrum round the median plane"];
    /** @type {string[] | undefined} */
    const drawn = await maps.attempt(() => ask("hrtf/maps", { hrtf }));
    if (hrtf === set.value) images.replaceChildren(...(drawn ?? []).map((svg, index) => html("img", { alt: titles[index], src: `data:image/svg+xml,${encodeURIComponent(svg)}` })));
  }

  azimuth.oninput = elevation.oninput = choose;
  void load();
  return { element: html("div", { class: "view" }, html("div", { class: "stack" }, choosing.element, diagnosis.element), html("div", { class: "stack" }, response.element, maps.element)) };
}
