// The part of a generative model's latent space that holds the sound.

import { html } from "../shared/dom.js";
import { LatentMap } from "./latent-map.js";
import { COLOURS } from "./plots.js";
import { button, card, field, fields, fillList, list } from "./widgets.js";

/** @typedef {{name: string, latent: number[], point: number[]}} LearntSound */

/** The list's value while the sound is none of the learnt ones. */
const OTHER = "";

/** A draw from N(0, 1), by the method of Box and Muller. @type {() => number} */
const gaussian = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

export class SoundSpace {
  /** @type {LearntSound[]} */ #sounds = [];
  #choice = list();
  #map = new LatentMap("Click a sound, or drag between them to morph", (index) => this.#choose(index), (point) => this.#blend(point));
  #onchange;

  /** @param {(latent: number[]) => unknown} onchange Gets the sound's part of the latent vector. */
  constructor(onchange) {
    this.#onchange = onchange;
    this.#choice.onchange = () => this.#choice.value !== OTHER && this.#choose(this.#choice.selectedIndex);
    const note = html("p", {}, "The sound and the direction are apart: changing one leaves the other as it is.");
    const controls = fields(field("Learnt sound", this.#choice), button("Draw a new sound", () => this.#draw()));
    this.element = card("Sound space", note, this.#map.element, controls).element;
  }

  /** The learnt sound that is chosen, if one is. @returns {string | null} */
  get name() {
    return this.#choice.value || null;
  }

  /** Shows these, or hides the card if there are none. @param {LearntSound[]} sounds */
  show(sounds) {
    this.#sounds = sounds;
    this.element.hidden = sounds.length === 0;
    const names = sounds.map(({ name }) => name);
    fillList(this.#choice, [...names, [OTHER, "A new one"]]);
    if (sounds.length === 0) return;
    this.#map.show(sounds.map(({ point }) => point), ["Component 1", "Component 2"]);
    this.#map.label(names, COLOURS[0]);
    this.#choose(0);
  }

  /** For a sound that has no place on the map. */
  leave() {
    this.#mark(OTHER, null);
  }

  /** @type {(name: string, point: number[] | null) => void} */
  #mark = (name, point) => {
    this.#choice.value = name;
    this.#map.marker = point;
    this.#map.redraw();
  };

  /** @param {number} index */
  #choose(index) {
    const { name, point, latent } = this.#sounds[index];
    this.#mark(name, point);
    this.#onchange(latent);
  }

  /**
   * The map shows two of many dimensions, so a point stands for the sounds that lie near it there.
   * @param {number[]} point
   */
  #blend(point) {
    const weights = this.#sounds.map(({ point: [x, y] }) => (Math.hypot(x - point[0], y - point[1]) + 1e-9) ** -3);
    const total = weights.reduce((sum, weight) => sum + weight);
    /** @type {(axis: number) => number} */
    const blended = (axis) => this.#sounds.reduce((sum, { latent }, index) => sum + (weights[index] / total) * latent[axis], 0);
    this.#mark(OTHER, point);
    this.#onchange(this.#sounds[0].latent.map((_, axis) => blended(axis)));
  }

  #draw() {
    this.leave();
    this.#onchange(this.#sounds[0].latent.map(gaussian));
  }
}
