// All sound passes one volume, and only one thing plays at a time.

import { askBytes, coalesced, pause } from "./api.js";
import { button } from "./widgets.js";

export const FIRST_VOLUME_DB = -12;
const PREVIEW_HZ = 48000;
/** A change is scheduled this far ahead, so that it is whole when the audio thread meets it. */
export const LEAD_S = 0.012;
export const FADE_S = 0.02;
/** Half a Hann window. */
const RISE = Float32Array.from({ length: 64 }, (_, index) => Math.sin((Math.PI / 2) * (index / 63)) ** 2);

let volumeDb = FIRST_VOLUME_DB;
/** @type {Map<number, GainNode>} */
const outputs = new Map();
/** @type {(() => void) | null} */
let stopPlaying = null;

/** @param {number} db */
export function setVolume(db) {
  volumeDb = db;
  outputs.forEach(({ gain, context }) => gain.setTargetAtTime(10 ** (db / 20), context.currentTime, 0.02));
}

export function silence() {
  const stop = stopPlaying;
  stopPlaying = null;
  stop?.();
}

/**
 * Stops whatever plays, and gives the output at a sample rate.
 * @param {() => void} stop Called when something else takes over.
 * @param {number} [sampleRate]
 * @returns {GainNode}
 */
export function takeOutput(stop, sampleRate = PREVIEW_HZ) {
  silence();
  stopPlaying = stop;
  let output = outputs.get(sampleRate);
  if (!output) {
    output = new GainNode(new AudioContext({ sampleRate }), { gain: 10 ** (volumeDb / 20) });
    output.connect(output.context.destination);
    outputs.set(sampleRate, output);
  }
  void (/** @type {AudioContext} */ (output.context).resume());
  return output;
}

/**
 * @param {AudioParam} gain
 * @param {number} when
 * @param {boolean} isRising
 */
export function fade(gain, when, isRising) {
  gain.setValueCurveAtTime(isRising ? RISE : RISE.map((share) => 1 - share), when, FADE_S);
}

/** @type {(channels: ArrayLike<number>[], sampleRate?: number) => AudioBuffer} */
export function bufferOf(channels, sampleRate = PREVIEW_HZ) {
  const buffer = new AudioBuffer({ numberOfChannels: channels.length, length: channels[0].length, sampleRate });
  channels.forEach((samples, index) => buffer.copyToChannel(Float32Array.from(samples), index));
  return buffer;
}

/** @type {(route: string, body: unknown) => Promise<AudioBuffer>} */
export const monoSound = async (route, body) => bufferOf([new Float32Array(await askBytes(route, body))]);

/**
 * Plays a file once, with its peak at no more than a half.
 * @param {ArrayBuffer} file
 * @param {() => void} onended
 * @returns {Promise<void>}
 */
export async function playFile(file, onended) {
  const buffer = await new OfflineAudioContext(2, 1, PREVIEW_HZ).decodeAudioData(file);
  const peak = Math.max(...[0, buffer.numberOfChannels - 1].map((ear) => buffer.getChannelData(ear).reduce((most, x) => Math.max(most, Math.abs(x)), 0)));
  const output = takeOutput(() => (gain.gain.setTargetAtTime(0, output.context.currentTime, 0.005), source.stop(output.context.currentTime + 0.05)));
  const [source, gain] = [new AudioBufferSourceNode(output.context, { buffer }), new GainNode(output.context, { gain: Math.min(1, 0.5 / peak) })];
  source.onended = onended;
  source.connect(gain).connect(output);
  source.start();
}

/** @typedef {{input: GainNode, convolver: ConvolverNode}} Branch */

/**
 * Fades the source out of the `old` filter, which rings out, and into a new one.
 * @param {AudioNode} source
 * @param {AudioNode} output
 * @param {Branch | null} old
 * @param {ArrayLike<number>[] | null} taps
 * @returns {{branch: Branch | null, when: number}} With the time at which the fade starts.
 */
function crossFade(source, output, old, taps) {
  const context = output.context;
  const branch = taps && { input: new GainNode(context, { gain: 0 }), convolver: new ConvolverNode(context, { buffer: bufferOf(taps), disableNormalization: true }) };
  const when = context.currentTime + LEAD_S;
  if (branch) {
    source.connect(branch.input).connect(branch.convolver).connect(output);
    fade(branch.input.gain, when, true);
  }
  if (old) {
    fade(old.input.gain, when, false);
    setTimeout(() => (source.disconnect(old.input), old.convolver.disconnect()), 300 + 1000 * (old.convolver.buffer?.duration ?? 0));
  }
  return { branch, when };
}

/**
 * A looping sound through a pair of filters that can change. Each filter gets its own windowed
 * share of the input and rings out, so a change never clicks, however long the filters are.
 */
export class LiveFilter {
  /** @type {{source: AudioBufferSourceNode, output: GainNode} | null} */ #playing = null;
  /** @type {Branch | null} */ #branch = null;
  /** @type {number[][] | null} */ #taps = null;
  /** @type {{taps: Float32Array[] | null, branch: Branch | null, when: number} | null} */ #ringing = null;
  /** @type {Float32Array[] | null} */ #tail = null;

  /**
   * @param {() => Promise<AudioBuffer>} load The sound.
   * @param {(work: () => Promise<void>) => unknown} attempt
   */
  constructor(load, attempt) {
    this.load = load;
    this.attempt = attempt;
    this.button = button("Play", () => (this.#playing ? silence() : this.play()), true);
  }

  get isPlaying() {
    return this.#playing !== null;
  }

  play() {
    return this.attempt(async () => {
      const buffer = await this.load();
      const master = takeOutput(() => this.#stop());
      const [source, output] = [new AudioBufferSourceNode(master.context, { buffer, loop: true }), new GainNode(master.context)];
      output.connect(master);
      source.start();
      [this.#playing, this.button.textContent] = [{ source, output }, "Stop"];
      void this.#switch();
    });
  }

  /** @param {Float32Array[] | null} taps A room's late part for each ear, which rings on while the filter changes. */
  setTail(taps) {
    this.#tail = taps;
    void this.#switch();
  }

  /** @param {number[][]} taps For the left and the right ear, at 48 kHz. */
  setFilter(taps) {
    this.#taps = taps;
    void this.#switch();
  }

  #stop() {
    const { source, output } = this.#playing ?? {};
    output?.gain.setTargetAtTime(0, output.context.currentTime, 0.005);
    setTimeout(() => (source?.stop(), output?.disconnect()), 100);
    [this.#playing, this.#branch, this.#ringing, this.button.textContent] = [null, null, null, "Play"];
  }

  #switch = coalesced(async () => {
    if (!this.#playing || !this.#taps) return;
    const { source, output } = this.#playing;
    const context = output.context;
    const { branch, when } = crossFade(source, output, this.#branch, this.#taps);
    this.#branch = branch;
    if (this.#ringing?.taps !== this.#tail) {
      this.#ringing = { taps: this.#tail, ...crossFade(source, output, this.#ringing?.branch ?? null, this.#tail) };
    }
    const lastFade = Math.max(when, this.#ringing.when);
    // The next fade begins only after this one.
    while (this.#playing?.source === source && context.currentTime + LEAD_S < lastFade + FADE_S + 0.004) await pause(2);
  });
}
