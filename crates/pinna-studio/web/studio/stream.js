// Plays a song in chunks. A new setting or place starts a new lane, which fades in over the old one.

import { askBytes, pause } from "./api.js";
import { FADE_S, LEAD_S, bufferOf, fade, takeOutput } from "./sound.js";

const CHUNK_S = 0.5;
/** Enough to ride out a hidden tab, whose timers come once a second. */
const AHEAD_S = 3;
/** A new lane starts this far ahead. On a busy machine, less lets its fade begin before its sound. */
const SWITCH_LEAD_S = 0.12;

export class Stream {
  /** @type {GainNode | null} */ #output = null;
  /** `origin` is the context's time, in frames, at which the song would have begun. @type {{gain: GainNode, origin: number, faded: number} | null} */
  #lane = null;
  #pausedAt = 0;
  #starts = 0;
  /** The largest sample of the present lane. */ peak = 0;

  /**
   * @param {number} sampleRate The song's. The context runs at it, so that chunks join exactly.
   * @param {(error?: unknown) => void} onstop
   */
  constructor(sampleRate, onstop) {
    this.sampleRate = sampleRate;
    this.onstop = onstop;
  }

  get isPlaying() {
    return this.#output !== null;
  }

  /** In frames. */
  get position() {
    return this.#lane ? Math.max(0, Math.round(this.#lane.gain.context.currentTime * this.sampleRate) - this.#lane.origin) : this.#pausedAt;
  }

  /** @param {number} frame Only while it is paused. */
  cue(frame) {
    this.#pausedAt = frame;
  }

  /**
   * @param {object} setting What the server needs to process a chunk.
   * @param {number} gainDb
   * @param {number} [from] By default it goes on in step.
   * @returns {Promise<void>}
   */
  async play(setting, gainDb, from) {
    this.#output ??= takeOutput(() => this.#stop(), this.sampleRate);
    const [output, turn, start] = [this.#output, ++this.#starts, from ?? this.position];
    const first = await this.#fetch(setting, start);
    if (turn !== this.#starts) return;
    const [context, old] = [output.context, this.#lane];
    const when = Math.ceil(Math.max(context.currentTime + SWITCH_LEAD_S, old?.faded ?? 0) * this.sampleRate);
    const lane = { gain: new GainNode(context, { gain: 0 }), origin: old && from === undefined ? old.origin : when - start, faded: when / this.sampleRate + 1.5 * FADE_S };
    lane.gain.connect(new GainNode(context, { gain: 10 ** (gainDb / 20) })).connect(output);
    fade(lane.gain.gain, when / this.sampleRate, true);
    this.#fadeOut(when / this.sampleRate);
    [this.#lane, this.peak] = [lane, 0];
    this.#feed(lane, setting, start, first, when, 10 ** (gainDb / 20)).catch((error) => this.#lane === lane && this.#stop(error));
  }

  /**
   * @param {object} setting
   * @param {number} start
   * @returns {Promise<Float32Array>} Interleaved.
   */
  async #fetch(setting, start) {
    return new Float32Array(await askBytes("player/chunk", { ...setting, start, frames: Math.round(CHUNK_S * this.sampleRate) }));
  }

  /**
   * @param {{gain: GainNode, origin: number}} lane
   * @param {object} setting
   * @param {number} start Of `samples` in the song.
   * @param {Float32Array} samples
   * @param {number} when The frame of the context before which nothing is played.
   * @param {number} scale
   * @returns {Promise<void>}
   */
  async #feed(lane, setting, start, samples, when, scale) {
    const context = lane.gain.context;
    const until = async (/** @type {number} */ frame) => {
      while (this.#lane === lane && this.position < frame) await pause(100);
    };
    while (samples.length > 0 && this.#lane === lane) {
      const earliest = Math.max(when, Math.ceil((context.currentTime + LEAD_S / 2) * this.sampleRate));
      const [frames, late] = [samples.length / 2, Math.max(0, earliest - lane.origin - start)];
      if (late < frames) {
        const ears = [0, 1].map((ear) => Float32Array.from({ length: frames - late }, (_, at) => samples[2 * (at + late) + ear]));
        const source = new AudioBufferSourceNode(context, { buffer: bufferOf(ears, this.sampleRate) });
        source.connect(lane.gain);
        source.start((lane.origin + start + late) / this.sampleRate);
      }
      this.peak = samples.reduce((most, x) => Math.max(most, scale * Math.abs(x)), this.peak);
      start += frames;
      await until(start - AHEAD_S * this.sampleRate);
      samples = await this.#fetch(setting, start);
    }
    await until(start);
    if (this.#lane === lane) this.#stop(undefined, 0);
  }

  /** @param {number} when */
  #fadeOut(when) {
    const old = this.#lane;
    if (!old) return;
    fade(old.gain.gain, Math.max(when, old.faded), false);
    setTimeout(() => old.gain.disconnect(), 500);
  }

  /**
   * @param {unknown} [error]
   * @param {number} [at]
   */
  #stop(error, at = this.position) {
    this.#fadeOut((this.#output?.context.currentTime ?? 0) + LEAD_S);
    [this.#lane, this.#output, this.#pausedAt] = [null, null, at];
    this.#starts += 1;
    this.onstop(error);
  }
}
