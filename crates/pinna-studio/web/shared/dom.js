// Building pages. Text only ever goes in as text, so no name can become markup.

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {Element} E
 * @param {E} node
 * @param {Attributes} attributes A function under `onname` listens for the event `name`.
 * @param {Child[]} children
 * @returns {E}
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) {
    if (child || child === 0) node.append(typeof child === "number" ? String(child) : child);
  }
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[Tag]}
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Reports the pointer, in the drawing's own units, from when it is pressed until it is let go.
 * @param {SVGSVGElement} drawing
 * @param {(x: number, y: number, isFirst: boolean) => void} report
 * @returns {void}
 */
export function onDrag(drawing, report) {
  /** @type {(event: PointerEvent, isFirst: boolean) => void} */
  const follow = (event, isFirst) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
    report(point.x, point.y, isFirst);
  };
  drawing.style.touchAction = "none";
  drawing.addEventListener("pointerdown", (event) => {
    drawing.setPointerCapture(event.pointerId);
    follow(event, true);
  });
  drawing.addEventListener("pointermove", (event) => {
    if (drawing.hasPointerCapture(event.pointerId)) follow(event, false);
  });
}

/**
 * A head seen from above, with its nose at the top, inside a ring of radius 100.
 * @param {string} label
 * @returns {SVGSVGElement}
 */
export function headFromAbove(label) {
  /** @type {[string, number, number][]} */
  const sides = [["Front 0°", 0, -110], ["Back 180°", 0, 120], ["Left 90°", -134, 4], ["Right −90°", 138, 4]];
  return svg(
    "svg",
    { viewBox: "-175 -130 350 260", role: "img", "aria-label": label, class: "compass" },
    svg("circle", { r: 100, fill: "#f4f5f7", stroke: "#aab1bd" }),
    svg("path", { d: "M-6-17 0-27 6-17M-18-5h-4v10h4M18-5h4v10h-4", fill: "#fff", stroke: "#59616e" }),
    svg("circle", { r: 18, fill: "#fff", stroke: "#59616e" }),
    ...sides.map(([text, x, y]) => svg("text", { x, y, "text-anchor": "middle", "font-size": 11, fill: "#59616e" }, text)),
  );
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
