// A set's directions on a sphere. Drag to turn it, and click to choose a direction.

import { html } from "../shared/dom.js";

const SIZE = 700;
const RADIUS = 280;
/** A click this near a measured direction, in pixels of the canvas, takes that one. */
const SNAP = 11;
const DEGREE = Math.PI / 180;

/** @type {(at: number[]) => number[]} */
const vectorOf = ([azimuth, elevation]) => [Math.cos(azimuth * DEGREE) * Math.cos(elevation * DEGREE), Math.sin(azimuth * DEGREE) * Math.cos(elevation * DEGREE), Math.sin(elevation * DEGREE)];

export class Sphere {
  element = html("canvas", { class: "sphere", width: SIZE, height: SIZE, tabindex: 0, role: "img", "aria-label": "The measured directions on a sphere. The arrows turn it." });
  /** Azimuth and elevation of each. @type {number[][]} */ directions = [];
  chosen = [0, 0];
  /** @type {number[] | null} */ nearest = null;
  /** Where the viewer is. */ #view = [30, 20];

  /** @param {(at: number[]) => unknown} onpick */
  constructor(onpick) {
    let travelled = 0;
    this.element.onpointerdown = (event) => (this.element.setPointerCapture(event.pointerId), (travelled = 0));
    this.element.onpointermove = ({ pointerId, movementX, movementY }) => {
      if (!this.element.hasPointerCapture(pointerId)) return;
      travelled += Math.hypot(movementX, movementY);
      this.#turn(-movementX / 2, movementY / 2);
    };
    this.element.onpointerup = ({ offsetX, offsetY }) => {
      const at = travelled < 4 && this.#pick((offsetX * SIZE) / this.element.clientWidth, (offsetY * SIZE) / this.element.clientWidth);
      if (at) onpick(at);
    };
    this.element.onkeydown = (event) => {
      const step = { ArrowLeft: [10, 0], ArrowRight: [-10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] }[event.key];
      if (step) (event.preventDefault(), this.#turn(step[0], step[1]));
    };
  }

  /** @type {(azimuth: number, elevation: number) => void} */
  #turn = (azimuth, elevation) => {
    this.#view = [this.#view[0] + azimuth, Math.max(-90, Math.min(90, this.#view[1] + elevation))];
    this.draw();
  };

  /** @returns {number[][]} Unit vectors to the viewer's right, up, and towards the viewer. */
  #axes() {
    const [azimuth, elevation] = this.#view;
    return [[azimuth + 90, 0], [azimuth, elevation + 90], this.#view].map(vectorOf);
  }

  /** @type {(at: number[], scale?: number) => number[]} On the canvas, with the depth last. */
  #project = (at, scale = 1) => {
    const [right, up, depth] = this.#axes().map((axis) => vectorOf(at).reduce((sum, x, index) => sum + x * axis[index], 0));
    return [SIZE / 2 + scale * RADIUS * right, SIZE / 2 - scale * RADIUS * up, depth];
  };

  /** @type {(x: number, y: number) => number[] | null} */
  #pick = (x, y) => {
    const gaps = this.directions.map((at) => this.#project(at)).map(([px, py, depth]) => (depth > 0 ? Math.hypot(px - x, py - y) : Infinity));
    const closest = gaps.reduce((best, gap, index) => (gap < gaps[best] ? index : best), 0);
    if (gaps[closest] < SNAP) return this.directions[closest];
    const [right, up] = [(x - SIZE / 2) / RADIUS, (SIZE / 2 - y) / RADIUS];
    if (Math.hypot(right, up) > 1) return null;
    const [axes, depth] = [this.#axes(), Math.sqrt(1 - right ** 2 - up ** 2)];
    const [ahead, left, above] = [0, 1, 2].map((index) => right * axes[0][index] + up * axes[1][index] + depth * axes[2][index]);
    return [Math.atan2(left, ahead), Math.asin(above)].map((angle) => Math.round(angle / DEGREE));
  };

  draw() {
    const pen = /** @type {CanvasRenderingContext2D} */ (this.element.getContext("2d"));
    /** @type {(place: number[], radius: number, colour: string, isRing?: boolean) => void} */
    const disc = ([x, y, depth = 1], radius, colour, isRing = false) => {
      [pen.globalAlpha, pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [depth < 0 ? 0.22 : 1, colour, colour, 4];
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      isRing ? pen.stroke() : pen.fill();
    };
    pen.clearRect(0, 0, SIZE, SIZE);
    disc([SIZE / 2, SIZE / 2], RADIUS, "#f4f5f7");
    for (let azimuth = 0; azimuth < 360; azimuth += 0.5) disc(this.#project([azimuth, 0]), 1, "#aab1bd");
    disc([SIZE / 2, SIZE / 2], 0.16 * RADIUS, "#c9ced7");
    for (const azimuth of [0, 90, -90]) disc(this.#project([azimuth, 0], 0.16), azimuth ? 10 : 8, "#7b8391");
    for (const at of this.directions) disc(this.#project(at), this.directions.length > 1500 ? 2.2 : 3.6, "#0072b2");
    if (this.nearest) disc(this.#project(this.nearest), 10, "#282c34", true);
    disc(this.#project(this.chosen), 11, "#d55e00");
    [pen.font, pen.textAlign, pen.textBaseline, pen.fillStyle, pen.strokeStyle, pen.lineWidth] = ["600 26px system-ui", "center", "middle", "#282c34", "#fff", 7];
    for (const [text, at] of Object.entries({ Front: [0, 0], Left: [90, 0], Back: [180, 0], Right: [-90, 0], Up: [0, 90] })) {
      const [x, y, depth] = this.#project(at, 1.13);
      pen.globalAlpha = depth < -0.2 ? 0.4 : 1;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }
}
