// The folder's files, and the control that chooses or takes one.

import { html } from "../shared/dom.js";
import { Refused, request } from "../shared/request.js";
import { ask } from "./api.js";
import { button, field, fillList } from "./widgets.js";

/** @typedef {"sofa" | "audio" | "test" | "config" | "people"} Kind */
/** @typedef {Record<Kind, string[]> & {folder: string, upload_limit_bytes: number, is_cut_short: boolean}} Files */

/** @type {Files} */
let files;
/** @type {(() => void)[]} */
const refills = [];
/** @type {Partial<Record<Kind, string>>} */
const DROPPABLE = { sofa: ".sofa", audio: ".wav,.w64,.aif,.aiff,.aifc,.caf,.flac,.mp3,.ogg,.m4a" };

/** A narrow list cuts its text off, so the folder comes last. @type {(path: string) => [string, string]} */
const nameFirst = (path) => [path, path.replace(/^(.*)\/([^/]*)$/s, "$2 (in $1)")];

/** @returns {Promise<Files>} */
export async function refreshFiles() {
  files = await ask("files");
  refills.forEach((refill) => refill());
  return files;
}

/**
 * @param {File} file
 * @returns {Promise<string>} Its name in the folder.
 */
async function upload(file) {
  if (file.size > files.upload_limit_bytes) throw new Refused(`${file.name} is over the upload limit of ${files.upload_limit_bytes / 2 ** 20} MiB. Copy it into the studio's folder instead.`);
  const { path } = await (await request(`api/upload?name=${encodeURIComponent(file.name)}`, file)).json();
  await refreshFiles();
  return path;
}

/**
 * A list of the files of a kind. SOFA and audio files can also be dropped on it, or added by its button.
 * @param {Kind} kind
 * @param {string} label
 * @param {{onchange?: () => unknown, attempt?: (work: () => Promise<string>) => Promise<string | undefined>, first?: string, none?: string}} options
 *   `attempt` reports an upload, `first` is chosen at first, and `none` is the text of a choice of no file.
 * @returns {{element: HTMLElement, readonly value: string}}
 */
export function picker(kind, label, { onchange = () => {}, attempt, first, none } = {}) {
  const list = html("select", { onchange });
  /** @type {[string, string][]} */
  const lead = none ? [["", none]] : [];
  const refill = () => fillList(list, [...lead, ...[...new Set([...files[kind], ...(list.value ? [list.value] : [])])].map(nameFirst)]);
  refills.push(refill);
  refill();
  if (first) list.value = files[kind].find((name) => name.endsWith(first)) ?? list.value;
  const element = html("div", { class: "picker" }, field(label, list));
  if (attempt && DROPPABLE[kind]) {
    const take = async (/** @type {File | undefined} */ file) => {
      element.classList.remove("over");
      const path = file && (await attempt(() => upload(file)));
      if (!path) return;
      // A file with another ending is not listed, but may still be readable.
      if (!files[kind].includes(path)) list.append(html("option", { value: path }, path));
      list.value = path;
      onchange();
    };
    const input = html("input", { type: "file", accept: DROPPABLE[kind], hidden: true });
    input.onchange = () => take(input.files?.[0]).then(() => (input.value = ""));
    element.append(input, button("Add or drop…", () => input.click()));
    element.ondragover = () => element.classList.add("over");
    element.ondragleave = () => element.classList.remove("over");
    element.ondrop = (event) => take(event.dataTransfer?.files[0]);
  }
  return { element, get value() { return list.value; } };
}
