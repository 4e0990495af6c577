// Plays one trial's sounds. All run in step, and a switch fades one out before it fades the next in.

/** ITU-R BS.1534-3 asks for a raised-cosine fade of this length out, and then in. */
const FADE_S = 0.005;
/** A fade is planned this far ahead, so that the audio thread misses none of it. */
const LEAD_S = 0.02;
const FADE_IN = Float32Array.from({ length: 65 }, (_, step) => Math.sin((Math.PI * step) / 128) ** 2);
const FADE_OUT = FADE_IN.slice().reverse();

export class Deck {
  /** @type {AudioContext} */ #context;
  /** @type {GainNode} */ #volume;
  /** @type {AudioBuffer[]} */ #buffers = [];
  /** @type {{source: AudioBufferSourceNode, gain: GainNode}[]} */ #voices = [];
  /** When the last planned fade ends, on the context's clock. */ #settledAt = 0;
  /** The slot that is heard, or null. @type {number | null} */ playing = null;
  /** Called when `playing` changes. @type {() => void} */ onchange = () => {};
  isLooping = true;
  /** The part that is played, as shares of the length. */ span = [0, 1];

  /** @param {number} sampleRate That of the sounds, so that only the output is resampled. */
  constructor(sampleRate) {
    this.#context = new AudioContext({ sampleRate });
    this.#volume = new GainNode(this.#context, { gain: 0 });
    this.#volume.connect(this.#context.destination);
  }

  /**
   * @param {ArrayBuffer[]} files WAV files of one rate and length.
   * @returns {Promise<Deck>}
   */
  static async of(files) {
    const deck = new Deck(new DataView(files[0]).getUint32(24, true));
    deck.#buffers = await Promise.all(files.map((file) => deck.#context.decodeAudioData(file)));
    return deck;
  }

  /** @param {number} levelDb */
  setLevel(levelDb) {
    this.#volume.gain.setTargetAtTime(10 ** (levelDb / 20), this.#context.currentTime, FADE_S / 3);
  }

  /** @param {number} slot */
  play(slot) {
    void this.#context.resume();
    if (this.#voices.length === 0) this.#start();
    this.#fadeTo(slot);
  }

  stop() {
    this.#fadeTo(null);
    for (const { source } of this.#voices.splice(0)) source.stop(this.#settledAt);
  }

  /** Takes up a new `span` or `isLooping`. */
  restart() {
    const slot = this.playing;
    this.stop();
    if (slot !== null) this.play(slot);
  }

  close() {
    this.stop();
    setTimeout(() => void this.#context.close(), 100);
  }

  #start() {
    const when = this.#context.currentTime + FADE_S;
    const voices = this.#buffers.map((whole) => {
      const source = new AudioBufferSourceNode(this.#context, { buffer: this.#cut(whole), loop: this.isLooping });
      const gain = new GainNode(this.#context, { gain: 0 });
      source.connect(gain).connect(this.#volume);
      source.start(when);
      return { source, gain };
    });
    voices[0].source.onended = () => this.#voices[0] === voices[0] && this.stop();
    this.#voices = voices.slice();
  }

  /**
   * The span, faded at both ends so that its loop does not click.
   * @param {AudioBuffer} whole
   * @returns {AudioBuffer}
   */
  #cut(whole) {
    const [start, end] = this.span.map((share) => Math.round(share * whole.length));
    if (end - start === whole.length) return whole;
    const part = this.#context.createBuffer(2, Math.max(end - start, 1), whole.sampleRate);
    for (const channel of [0, 1]) {
      const samples = whole.getChannelData(channel).subarray(start, end);
      const edge = (/** @type {number} */ at) => Math.min(1, Math.min(at, samples.length - 1 - at) / (FADE_S * whole.sampleRate));
      part.copyToChannel(samples.map((sample, at) => sample * edge(at)), channel);
    }
    return part;
  }

  /** @param {number | null} slot */
  #fadeTo(slot) {
    // Two sounds never overlap, as a cross-fade would comb-filter them and so tell whether they are equal.
    let when = Math.max(this.#context.currentTime + LEAD_S, this.#settledAt);
    const fade = (/** @type {number | null} */ index, /** @type {Float32Array} */ curve) => {
      if (index === null || slot === this.playing) return;
      this.#voices[index]?.gain.gain.setValueCurveAtTime(curve, when, FADE_S);
      // Curves on one gain must not touch, even after rounding to samples.
      when += FADE_S + 2 / this.#context.sampleRate;
    };
    fade(this.playing, FADE_OUT);
    fade(slot, FADE_IN);
    this.#settledAt = when;
    this.playing = slot;
    this.onchange();
  }
}
