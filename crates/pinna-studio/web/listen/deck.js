// Plays one trial's sounds. All run in step, and a switch only moves the gain from one to another.

/** Short enough to seem instant, and long enough not to click. */
const FADE_S = 0.01;

export class Deck {
  /** @type {AudioContext} */ #context;
  /** @type {GainNode} */ #volume;
  /** @type {AudioBuffer[]} */ #buffers = [];
  /** @type {{source: AudioBufferSourceNode, gain: GainNode}[]} */ #voices = [];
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
    for (const { source } of this.#voices.splice(0)) source.stop(this.#context.currentTime + 4 * FADE_S);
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
    // Equal time constants keep the gains' sum at 1, so two equal sounds switch without a trace.
    const now = this.#context.currentTime;
    this.#voices.forEach(({ gain }, index) => gain.gain.setTargetAtTime(Number(index === slot), now, FADE_S / 3));
    this.playing = slot;
    this.onchange();
  }
}
