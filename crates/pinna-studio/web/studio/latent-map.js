// Clips as dots on a plane, coloured by direction, or sounds with their names.

import { html } from "../shared/dom.js";
import { figure, frame } from "./plots.js";

/** Lightness and the blue-yellow axis carry both scales, so they suit any colour vision. */
const SCALES = {
  Azimuth: { angle: 0, range: [-180, 180], stops: [[45, 25, 55], [222, 105, 20], [205, 205, 175], [20, 130, 215], [45, 25, 55]] },
  Elevation: { angle: 1, range: [-90, 90], stops: [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]] },
};

export class LatentMap {
  #figure;
  #key = html("div", { class: "key" });
  /** @type {number[][]} */ #points = [];
  /** @type {string[]} */ #colours = [];
  /** @type {string[]} */ #names = [];
  /** @type {number[] | null} */ marker = null;
  /** @type {number[][]} */ path = [];

  /**
   * @param {string} title
   * @param {(clip: number) => unknown} onclip A click near a clip.
   * @param {(point: number[], isFirst: boolean) => unknown} [ondrag]
   */
  constructor(title, onclip, ondrag) {
    this.#figure = figure(title, 330);
    this.element = html("div", {}, this.#figure.element, this.#key);
    this.onclip = onclip;
    this.ondrag = ondrag;
  }

  /**
   * @param {number[][]} points
   * @param {string[]} labels Of the two axes.
   */
  show(points, labels) {
    this.#points = points;
    const [x, y] = labels.map((label, axis) => {
      const [low, high] = [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis])));
      const margin = 0.08 * (high - low) || 1;
      return { label, range: /** @type {[number, number]} */ ([low - margin, high + margin]) };
    });
    const options = { ...frame(x, y), series: [{}, { stroke: "transparent", points: { show: false } }], legend: { show: false }, cursor: { show: false }, hooks: { draw: [(/** @type {Plot} */ plot) => this.#paint(plot)] } };
    this.#listen(this.#figure.draw(options, [x.range, y.range]));
  }

  /**
   * @param {number[][]} directions
   * @param {string} by
   */
  colour(directions, by) {
    const { angle, range: [low, high], stops } = by === "Azimuth" ? SCALES.Azimuth : SCALES.Elevation;
    this.#colours = directions.map((at) => {
      const place = (4 * (at[angle] - low)) / (high - low);
      return `rgb(${stops[Math.floor(place)].map((from, channel) => from + (place % 1) * (stops[Math.ceil(place)][channel] - from))})`;
    });
    this.#key.replaceChildren(`${by}: ${low}°`, html("i", { style: `background: linear-gradient(90deg, ${stops.map((stop) => `rgb(${stop})`)})` }), `${high}°`);
    this.redraw();
  }

  /**
   * @param {string[]} names One for each point.
   * @param {string} colour
   */
  label(names, colour) {
    this.#names = names;
    this.#colours = names.map(() => colour);
    this.redraw();
  }

  redraw() {
    this.#figure.plot?.redraw(false);
  }

  /** @param {Plot} plot */
  #listen(plot) {
    const over = plot.over;
    let [start, isDragging] = [[0, 0], false];
    [over.style.cursor, over.style.touchAction] = ["crosshair", "none"];
    over.onpointerdown = (event) => (over.setPointerCapture(event.pointerId), ([start, isDragging] = [[event.offsetX, event.offsetY], false]));
    over.onpointermove = ({ pointerId, offsetX, offsetY }) => {
      if (!this.ondrag || !over.hasPointerCapture(pointerId) || (!isDragging && Math.hypot(offsetX - start[0], offsetY - start[1]) < 4)) return;
      const [x, y] = [Math.max(0, Math.min(over.clientWidth, offsetX)), Math.max(0, Math.min(over.clientHeight, offsetY))];
      this.ondrag([plot.posToVal(x, "x"), plot.posToVal(y, "y")], !isDragging);
      isDragging = true;
    };
    over.onpointerup = ({ offsetX, offsetY }) => {
      const gaps = this.#points.map(([x, y]) => Math.hypot(plot.valToPos(x, "x") - offsetX, plot.valToPos(y, "y") - offsetY));
      if (!isDragging) this.onclip(gaps.indexOf(Math.min(...gaps)));
    };
  }

  /** @param {Plot} plot */
  #paint(plot) {
    const [pen, unit] = [plot.ctx, devicePixelRatio];
    /** @type {(point: number[]) => [number, number]} */
    const place = ([x, y]) => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
    pen.save();
    this.#points.forEach((point, index) => {
      pen.fillStyle = this.#colours[index];
      pen.beginPath();
      pen.arc(...place(point), (this.#points.length > 200 ? 3 : 5) * unit, 0, 2 * Math.PI);
      pen.fill();
    });
    [pen.fillStyle, pen.font, pen.textBaseline] = ["#282c34", `${12 * unit}px sans-serif`, "middle"];
    this.#names.forEach((name, index) => {
      const [x, y] = place(this.#points[index]);
      const isOnRight = x > plot.bbox.left + plot.bbox.width / 2;
      pen.textAlign = isOnRight ? "right" : "left";
      pen.fillText(name, x + (isOnRight ? -12 : 12) * unit, y);
    });
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = ["#282c34", 2 * unit, "round"];
    pen.setLineDash([]);
    pen.beginPath();
    this.path.forEach((point) => pen.lineTo(...place(point)));
    pen.stroke();
    if (this.marker) {
      pen.beginPath();
      pen.arc(...place(this.marker), 9 * unit, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.restore();
  }
}
