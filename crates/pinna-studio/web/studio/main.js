// The studio's frame: its views, the volume, and the folder.

import { html } from "../shared/dom.js";
import { refreshFiles } from "./files.js";
import { FIRST_VOLUME_DB, setVolume, silence } from "./sound.js";
import { analyseView } from "./views/analyse.js";
import { hrtfView } from "./views/hrtf.js";
import { latentView } from "./views/latent.js";
import { listenView } from "./views/listen.js";
import { playerView } from "./views/player.js";
import { recordingView } from "./views/recording.js";
import { renderView } from "./views/render.js";
import { runsView } from "./views/runs.js";
import { card } from "./widgets.js";

/** @typedef {{element: HTMLElement, enter?: () => unknown}} View */

/** @type {[string, () => View][]} */
const VIEWS = [["HRTF", hrtfView], ["Render", renderView], ["Recording", recordingView], ["Runs", runsView], ["Latent", latentView], ["Player", playerView], ["Analyse", analyseView], ["Listen", listenView]];
/** Each is built when it is first shown, and then keeps its state. @type {Map<string, View>} */
const built = new Map();

const links = VIEWS.map(([name]) => html("a", { href: `#${name.toLowerCase()}` }, name));
const volume = html("input", { type: "range", min: -50, max: 0, value: FIRST_VOLUME_DB });
volume.oninput = () => setVolume(volume.valueAsNumber);
const [main, footer, trouble] = [html("main"), html("footer", { class: "soft" }), card("The studio cannot be reached")];
document.body.append(html("header", {}, html("h1", {}, "Pinna"), html("nav", { "aria-label": "Views" }, ...links), html("label", {}, "Volume", volume)), main, footer);

async function show() {
  silence();
  const files = await trouble.attempt(refreshFiles);
  if (!files) return main.replaceChildren(trouble.element);
  const place = Math.max(0, links.findIndex((link) => link.hash === location.hash));
  const [name, build] = VIEWS[place];
  const view = built.get(name) ?? build();
  built.set(name, view);
  links.forEach((link, index) => link.setAttribute("aria-current", String(index === place)));
  main.replaceChildren(view.element);
  document.title = `${name} · Pinna studio`;
  const cut = files.is_cut_short ? " It is too large to list whole." : "";
  footer.textContent = `Working in ${files.folder}.${cut} Dropped files go to uploads/, and may have up to ${files.upload_limit_bytes / 2 ** 20} MiB. Esc stops all sound.`;
  view.enter?.();
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => event.key === "Escape" && silence());
// A file that misses its target must not replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
await show();
