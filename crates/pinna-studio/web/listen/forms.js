// The answer form of each kind of test.

import { headFromAbove, html, onDrag, svg } from "../shared/dom.js";

/**
 * @typedef {object} Test
 * @property {string} title
 * @property {"paired" | "abx" | "mushra" | "annoyance" | "scales" | "localisation"} kind
 * @property {string[]} attributes
 * @property {[number, number]} scale
 * @property {{instructions: string, question: string, descriptions: string[], labels: string[], max_plays: number | null}} wording
 */

/**
 * @typedef {object} Form
 * @property {HTMLElement} element It holds the play buttons too.
 * @property {() => number[] | string} read The answer, or what it still lacks.
 * @property {string} keys Its own keys, for the listener to read.
 * @property {(key: string) => void} [press]
 * @property {(slot: number) => void} [follow] Called when a slot starts to play.
 */

/**
 * Each slot's name. Its first letter is also its key.
 * @param {Test} test
 * @param {number} slots
 * @returns {string[]}
 */
export function slotNames({ kind }, slots) {
  const letters = [..."ABCDEFGHIJKLMNOPQSTUVWXYZ"];
  if (kind === "abx") return ["A", "B", "X"];
  if (kind === "localisation") return ["Play"];
  return (kind === "mushra" ? ["Reference", ...letters] : [...letters, "R"]).slice(0, slots);
}

/** @typedef {(test: Test, buttons: HTMLButtonElement[]) => Form} Builder */

/** @type {Builder} */
function choice({ kind }, buttons) {
  const radios = ["A", "B"].map((value) => html("input", { type: "radio", name: "choice", value }));
  const labels = radios.map((radio) => html("label", {}, radio, kind === "abx" ? " X is " : " I choose ", radio.value));
  return {
    element: html("div", {}, html("div", { class: "row" }, ...buttons), html("div", { class: "row choices" }, ...labels)),
    read: () => (radios.some((radio) => radio.checked) ? [Number(radios[1].checked)] : "Choose A or B."),
    keys: "1 or 2 chooses A or B.",
    press: (key) => radios[Number(key) - 1]?.click(),
  };
}

/** @type {Builder} */
function sliders({ kind, scale: [min, max], wording }, buttons) {
  const open = kind === "mushra" ? buttons.slice(0, 1) : [];
  const rows = buttons.slice(open.length).map((button) => {
    const shown = html("output", {}, "–");
    const slider = html("input", { type: "range", min, max, value: (min + max) / 2, "aria-label": `Rating of ${button.textContent}` });
    for (const event of ["input", "pointerup"]) slider.addEventListener(event, () => (shown.value = slider.value));
    return { button, slider, shown };
  });
  const labels = html("div", { class: kind === "mushra" ? "labels bands" : "labels" }, ...wording.labels.map((label) => html("span", {}, label)));
  const cells = rows.flatMap(({ button, slider, shown }) => [button, slider, shown]);
  return {
    element: html("div", { class: "ratings" }, open[0] ?? html("span"), labels, html("span"), ...cells),
    read() {
      const values = rows.map(({ shown }) => Number(shown.value));
      if (values.some(Number.isNaN)) return "Rate every sound.";
      return values.includes(max) ? values : `Put at least one sound at ${max}.`;
    },
    keys: "The arrows, Page Up, Page Down, Home and End rate the sound that is playing.",
    follow: (slot) => rows[slot - open.length]?.slider.focus(),
  };
}

/** @type {Builder} */
function grades({ attributes, wording }, buttons) {
  const options = () => ["", ...wording.labels].map((label, grade) => html("option", { value: grade || "" }, grade ? `${grade} ${label}` : "–"));
  const lists = buttons.map((button) => attributes.map((name) => html("select", { "aria-label": `${name} of ${button.textContent}` }, ...options())));
  const headings = attributes.map((name, index) => html("th", { scope: "col" }, html("strong", {}, name), html("small", { class: "soft" }, wording.descriptions[index])));
  const rows = buttons.map((button, slot) => html("tr", {}, html("td", {}, button), ...lists[slot].map((list) => html("td", {}, list))));
  const all = lists.flat();
  return {
    element: html("table", { class: "grades" }, html("tr", {}, html("td"), ...headings), ...rows),
    read: () => (all.every((list) => list.value) ? all.map((list) => Number(list.value)) : "Give every grade."),
    keys: "A digit gives a grade and moves to the next.",
    press(key) {
      const place = all.findIndex((list) => list === document.activeElement);
      if (place < 0 || Number(key) < 1 || Number(key) > wording.labels.length) return;
      all[place].value = key;
      if ((place + 1) % attributes.length > 0) all[place + 1].focus();
    },
    follow: (slot) => lists[slot][0].focus(),
  };
}

/** @type {Builder} */
function pointer(_, buttons) {
  const compass = headFromAbove("Your head from above; click where the sound is");
  const dot = compass.appendChild(svg("circle", { r: 8, fill: "#0072b2", visibility: "hidden" }));
  const azimuth = html("input", { type: "number", min: -360, max: 360, step: 5, name: "azimuth" });
  const elevation = html("input", { type: "number", min: -90, max: 90, step: 5, value: 0, name: "elevation" });
  const show = () => {
    const angle = (Number(azimuth.value) * Math.PI) / 180;
    dot.setAttribute("transform", `translate(${-100 * Math.sin(angle)} ${-100 * Math.cos(angle)})`);
    dot.setAttribute("visibility", azimuth.value ? "visible" : "hidden");
  };
  azimuth.addEventListener("input", show);
  onDrag(compass, (x, y) => {
    azimuth.value = String(Math.round((Math.atan2(-x, -y) * 180) / Math.PI));
    show();
  });
  const angles = html("div", { class: "row angles" }, html("label", {}, "Azimuth (°, left is positive)", azimuth), html("label", {}, "Elevation (°, up is positive)", elevation));
  return {
    element: html("div", {}, ...buttons, compass, angles),
    read: () => (azimuth.value && elevation.value ? [Number(azimuth.value), Number(elevation.value)] : "Show where the sound is."),
    keys: "The arrows or digits set the angle, and Tab moves to the elevation.",
    follow: () => azimuth.focus(),
  };
}

/** @type {Record<Test["kind"], Builder>} */
export const FORMS = { paired: choice, abx: choice, mushra: sliders, annoyance: sliders, scales: grades, localisation: pointer };
