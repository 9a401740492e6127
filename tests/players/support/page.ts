/** What every script in `pages` starts from. It runs in the browser. */

import Hls from "hls.js";

const query = new URLSearchParams(location.search);

export const LAKE = query.get("lake") ?? "";
export const TOKEN = query.get("token") ?? "";
export const video = document.querySelector("video") as HTMLVideoElement;

/** For clients that only listen. A stream, unlike a whole file, can be made to stall at a known second. */
export function loadStream(hls = new Hls()) {
  hls.loadSource("master.m3u8");
  hls.attachMedia(video);
}
