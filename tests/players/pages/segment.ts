import { AnalyticsBrowser } from "@segment/analytics-next";
import { LAKE, TOKEN, loadStream, video } from "../support/page";

/** Given by the test, which sends the same events through the libraries for servers. */
declare function forward(event: string, properties: object, time: number): Promise<void>;

const lake = { apiKey: TOKEN, apiHost: `${new URL(LAKE).host}/v1`, protocol: "http" } as const;
const analytics = AnalyticsBrowser.load({
  writeKey: TOKEN,
  cdnSettings: { integrations: { "Segment.io": lake }, metrics: { sampleRate: 0 } },
});
void analytics.page();

const session_id = crypto.randomUUID();

function track(name: string, position = video.currentTime) {
  const event = `Video ${name}`;
  const properties = { session_id, position: Math.round(position), title: "Firing the kiln" };
  const idField = name.startsWith("Content") ? "asset_id" : "content_asset_id";
  void analytics.track(event, { ...properties, [idField]: "segment-browser" });
  void forward(event, properties, Date.now());
}

let started = false;
let buffering = false;
let lastPosition = 0;

video.addEventListener("timeupdate", () => {
  if (!video.seeking) lastPosition = video.currentTime;
});
video.addEventListener("play", () => track(started ? "Playback Resumed" : "Playback Started"));
video.addEventListener("pause", () => track("Playback Paused"));
video.addEventListener("seeking", () => track("Playback Seek Started", lastPosition));
video.addEventListener("seeked", () => track("Playback Seek Completed"));
video.addEventListener("ended", () => track("Playback Completed"));
video.addEventListener("waiting", () => {
  buffering = true;
  track("Playback Buffer Started");
});
video.addEventListener("playing", () => {
  if (buffering) track("Playback Buffer Completed");
  if (!started) track("Content Started");
  buffering = false;
  started = true;
});
setInterval(() => {
  if (started && !buffering && !video.paused) track("Content Playing");
}, 10_000);

loadStream();
