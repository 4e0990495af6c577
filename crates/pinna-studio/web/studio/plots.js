// Interactive plots, by uPlot. Drag to zoom, and double-click to go back.

import { html } from "../shared/dom.js";

/** From Okabe and Ito (2008), for readers with any colour vision. */
export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#282c34"];

/** @typedef {{name: string, x: number[], y: number[], colour?: string, isDashed?: boolean}} Curve */
/** @typedef {{label: string, isLogarithmic?: boolean, range?: [number, number]}} Axis */

/** @type {(value: number) => string} */
const short = (value) => (Math.abs(value) >= 1000 ? `${Number((value / 1000).toPrecision(3))}k` : String(Number(value.toPrecision(3)))).replace("-", "−");

/**
 * @param {Axis} x
 * @param {Axis} y
 * @returns {Pick<PlotOptions, "scales" | "axes">}
 */
export function frame(x, y) {
  const scale = (/** @type {Axis} */ { isLogarithmic, range }) => ({ time: false, distr: isLogarithmic ? 3 : 1, ...(range && { range }) });
  const axis = (/** @type {Axis} */ { label, isLogarithmic }, /** @type {number} */ size) => ({
    label, size, labelSize: 18, labelFont: "12px system-ui", font: "11px system-ui", stroke: "#59616e", grid: { stroke: "#e9ebef", width: 1 }, ticks: { show: false },
    filter: (/** @type {Plot} */ _, /** @type {number[]} */ ticks) => ticks.map((tick) => (!isLogarithmic || /^[125]e/.test(tick.toExponential(0)) ? tick : null)),
    values: (/** @type {Plot} */ _, /** @type {(number | null)[]} */ ticks) => ticks.map((tick) => (tick === null ? "" : short(tick))),
  });
  const span = (/** @type {Plot} */ _, /** @type {number} */ low, /** @type {number} */ high) => /** @type {[number, number]} */ ([low, high]);
  return { scales: { x: { range: span, ...scale(x) }, y: scale(y) }, axes: [axis(x, 24), axis(y, 42)] };
}

/**
 * A figure whose plot follows its width.
 * @param {string} title
 * @param {number} height
 * @returns {{element: HTMLElement, plot?: Plot, draw: (options: Partial<PlotOptions>, data: PlotData) => Plot}}
 */
export function figure(title, height) {
  const element = html("figure", { class: "plot", "aria-label": title }, html("figcaption", {}, title));
  /** @type {ReturnType<typeof figure>} */
  const made = {
    element,
    draw(options, data) {
      made.plot?.destroy();
      return (made.plot = new uPlot({ series: [], width: element.clientWidth || 300, height, ...options }, data, element));
    },
  };
  new ResizeObserver(() => requestAnimationFrame(() => element.clientWidth && made.plot?.width !== element.clientWidth && made.plot?.setSize({ width: element.clientWidth, height }))).observe(element);
  return made;
}

/**
 * @param {string} title
 * @param {Axis} x
 * @param {Axis} y
 * @param {number} [height]
 * @returns {{element: HTMLElement, show: (curves: Curve[]) => void}}
 */
export function linePlot(title, x, y, height = 200) {
  const made = figure(title, height);
  let shownNames = "";
  return {
    element: made.element,
    show(curves) {
      const data = curves.length ? uPlot.join(curves.map((curve) => [curve.x, curve.y])) : /** @type {PlotData} */ ([[]]);
      const names = JSON.stringify(curves.map(({ name }) => name));
      if (made.plot && names === shownNames) return made.plot.setData(data);
      shownNames = names;
      const series = curves.map(({ name, colour, isDashed }, index) => ({
        label: name, stroke: colour ?? COLOURS[index % COLOURS.length], width: 1.6, dash: isDashed ? [5, 4] : [], spanGaps: true, points: { show: false },
      }));
      made.draw({ ...frame(x, y), series: [{}, ...series], legend: { live: false } }, data);
    },
  };
}

/** @type {(name: string, points: number[][]) => Curve} */
export const curveThrough = (name, points) => ({ name, x: points.map(([x]) => x), y: points.map(([, y]) => y) });
