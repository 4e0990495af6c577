// The folder's music, through crossfeed and the seven-band equaliser.

import { html } from "../../shared/dom.js";
import { ask, coalesced } from "../api.js";
import { picker } from "../files.js";
import { COLOURS, figure, frame } from "../plots.js";
import { silence } from "../sound.js";
import { Stream } from "../stream.js";
import { button, card, fields, switcher } from "../widgets.js";

const MAX_GAIN_DB = 12;
const METHODS = ["Original", "bs2b", "Kirkeby", "Manor", "Gilchrest", "Bolanos"];

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
/** @type {(seconds: number) => string} */
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/**
 * The curve, with a handle for each band.
 * @param {() => number[][]} bands Each is [Hz, dB, Q], and is changed in place.
 * @param {() => number} highestHz
 * @param {() => unknown} onchange
 * @returns {{element: HTMLElement, show: (curve: number[][]) => void}}
 */
function equaliserPlot(bands, highestHz, onchange) {
  const made = figure("", 300);
  const handles = Array.from({ length: 7 }, (_, index) => html("button", { class: "handle" }, index + 1));
  const place = (/** @type {Plot} */ plot) => bands().forEach(([hz, db, q], index) => {
    Object.assign(handles[index].style, { left: `${plot.valToPos(hz, "x")}px`, top: `${plot.valToPos(db, "y")}px` });
    handles[index].title = handles[index].ariaLabel = `Band ${index + 1}: ${hz.toFixed(0)} Hz, ${db.toFixed(1)} dB, Q ${q.toFixed(2)}`;
  });
  const axes = frame({ label: "Frequency (Hz)", isLogarithmic: true, range: [20, 20000] }, { label: "Gain (dB)", range: [-15, 15] });
  const series = [{}, { stroke: COLOURS[0], width: 2.5, fill: "#0072b218", fillTo: 0, points: { show: false } }];
  const plot = made.draw({ ...axes, series, legend: { show: false }, cursor: { show: false }, hooks: { draw: [place] } }, [[20, 20000], [0, 0]]);
  plot.over.append(...handles);
  handles.forEach((handle, index) => {
    /** @type {(hz: number, db: number, q: number) => void} */
    const set = (hz, db, q) => {
      bands()[index] = [Math.round(clamp(hz, 20, highestHz())), Math.round(10 * clamp(db, -MAX_GAIN_DB, MAX_GAIN_DB)) / 10, Math.round(100 * clamp(q, 0.3, index % 6 ? 10 : 1)) / 100];
      place(plot);
      onchange();
    };
    /** @type {(octaves: number, db: number, narrowing: number) => void} */
    const nudge = (octaves, db, narrowing) => set(bands()[index][0] * 2 ** octaves, bands()[index][1] + db, bands()[index][2] * 1.15 ** narrowing);
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = ({ pointerId, clientX, clientY }) => {
      const { left, top } = plot.over.getBoundingClientRect();
      if (handle.hasPointerCapture(pointerId)) set(plot.posToVal(clientX - left, "x"), plot.posToVal(clientY - top, "y"), bands()[index][2]);
    };
    handle.onwheel = (event) => (event.preventDefault(), nudge(0, 0, -Math.sign(event.deltaY)));
    handle.onkeydown = (event) => {
      const step = { ArrowLeft: [-1 / 6, 0, 0], ArrowRight: [1 / 6, 0, 0], ArrowUp: [0, 1, 0], ArrowDown: [0, -1, 0], PageUp: [0, 0, 1], PageDown: [0, 0, -1] }[event.key];
      if (step) (event.preventDefault(), nudge(step[0], step[1], step[2]));
    };
  });
  return { element: made.element, show: (curve) => plot.setData([curve.map(([hz]) => hz), curve.map(([, db]) => db)]) };
}

/** @returns {import("../main.js").View} */
export function playerView() {
  /** @type {Stream | undefined} */ let stream;
  /** @type {number[][]} */ let bands = [];
  /** @type {number[][]} */ let flat = [];
  /** What is still to be done: start playing, and jump to a frame. @type {{isStart?: boolean, from?: number}} */ let wanted = {};
  let [audio, isSeeking] = ["", false];

  const song = picker("audio", "Song", { first: "tune.wav", attempt: (work) => playing.attempt(work), onchange: () => open(true) });
  const play = button("Play", () => (stream?.isPlaying ? silence() : ((wanted.isStart = true), apply())), true);
  const [seek, time] = [html("input", { type: "range", class: "seek", min: 0, max: 0, value: 0, "aria-label": "Position" }), html("output", { "aria-live": "off" })];
  const method = switcher(METHODS, () => apply());
  const [matching, bypass] = [true, false].map((checked) => html("input", { type: "checkbox", checked, onchange: () => apply() }));
  const clipping = html("p", { class: "warning", hidden: true }, "With these settings, a saved file would peak above full scale.");
  const playing = card("Player", song.element, html("div", { class: "row" }, play, seek, time), html("div", { class: "row" }, method.element, html("label", {}, matching, " Match loudness")), clipping);
  const curve = equaliserPlot(() => bands, () => Math.min(20000, 0.47 * (stream?.sampleRate ?? 48000)), () => apply());
  const hint = html("p", { class: "soft" }, "Drag a band, or use the arrows. The wheel, or Page Up and Page Down, sets its width. Bands 1 and 7 are shelves.");
  const equaliser = card("Equaliser", curve.element, fields(html("div", { class: "row" }, html("label", {}, bypass, " Bypass"), button("Reset", () => ((bands = structuredClone(flat)), apply())))), hint);

  const apply = coalesced(() => playing.attempt(async () => {
    const [current, { isStart, from }] = [stream, wanted];
    wanted = {};
    if (!current) return;
    const setting = { audio, method: method.value === METHODS[0] ? null : method.value.toLowerCase(), bands: bypass.checked ? [] : structuredClone(bands), match_loudness: matching.checked };
    const found = await ask("player/setting", { ...setting, start: from ?? current.position });
    if (current !== stream) return;
    curve.show(found.curve);
    playing.showCommands(...found.commands);
    if (!isStart && !current.isPlaying) return current.cue(from ?? current.position);
    await current.play(setting, found.gain_db, from);
    play.textContent = current.isPlaying ? "Pause" : "Play";
  }));

  /** @param {boolean} isStart */
  async function open(isStart) {
    if (stream?.isPlaying) silence();
    const chosen = song.value;
    [stream, audio, seek.max] = [undefined, chosen, "0"];
    const found = await playing.attempt(() => ask("player/open", { audio }));
    if (!found || chosen !== audio) return;
    stream = new Stream(found.sample_rate, (error) => {
      play.textContent = "Play";
      if (error) void playing.attempt(() => Promise.reject(error));
    });
    flat = found.bands;
    bands = (bands.length ? bands : flat).map(([hz, db, q]) => [Math.min(hz, Math.round(0.47 * found.sample_rate)), db, q]);
    wanted = { isStart };
    await apply();
    const frames = await ask("player/length", { audio }).catch(() => 0);
    if (chosen === audio) [seek.max, seek.step] = [String(frames / found.sample_rate), "any"];
  }

  seek.oninput = () => (isSeeking = true);
  seek.onchange = async () => {
    wanted.from = Math.round(seek.valueAsNumber * (stream?.sampleRate ?? 0));
    await apply();
    isSeeking = false;
  };
  setInterval(() => {
    if (stream && !isSeeking) seek.valueAsNumber = stream.position / stream.sampleRate;
    [time.value, clipping.hidden] = [`${clock(seek.valueAsNumber)} / ${clock(Number(seek.max))}`, (stream?.peak ?? 0) <= 1];
  }, 200);
  void open(false);
  return { element: html("div", { class: "stack" }, playing.element, equaliser.element) };
}
