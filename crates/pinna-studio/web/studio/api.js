// The studio's calls.

import { request } from "../shared/request.js";

/** @type {(route: string, body?: unknown) => Promise<any>} */
export const ask = async (route, body = {}) => (await request(`api/${route}`, body)).json();

/** @type {(route: string, body: unknown) => Promise<ArrayBuffer>} */
export const askBytes = async (route, body) => (await request(`api/${route}`, body)).arrayBuffer();

/** @type {(name: string) => string} */
export const fileAddress = (name) => `api/file?name=${encodeURIComponent(name)}`;

/** @type {(ms: number) => Promise<void>} */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Runs `work` one call at a time. Of the calls that come meanwhile, one more follows, with the newest state.
 * @param {() => Promise<unknown>} work
 * @returns {() => Promise<void>}
 */
export function coalesced(work) {
  let [isRunning, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}
