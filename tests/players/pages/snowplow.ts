import * as media from "@snowplow/browser-plugin-media";
import { newTracker } from "@snowplow/browser-tracker";
import { LAKE, TOKEN, loadStream, video } from "../support/page";

newTracker("lake", LAKE, {
  postPath: `/com.snowplowanalytics.snowplow/tp2?token=${TOKEN}`,
  plugins: [media.SnowplowMediaPlugin()],
});

const READY_STATES = ["HAVE_NOTHING", "HAVE_METADATA", "HAVE_CURRENT_DATA", "HAVE_FUTURE_DATA", "HAVE_ENOUGH_DATA"];

/** The part of the HTML5 plugin's entity that tells a seek from a stall. */
function mediaElement() {
  const data = { seeking: video.seeking, readyState: READY_STATES[video.readyState] };
  return { schema: "iglu:org.whatwg/media_element/jsonschema/1-0-0", data };
}

const id = crypto.randomUUID();
media.startMediaTracking({ id, player: { label: "snowplow" }, pings: { pingInterval: 10 }, context: [mediaElement] });

function now() {
  const { currentTime, paused, ended, playbackRate } = video;
  return { id, player: { currentTime, paused, ended, playbackRate, duration: video.duration || undefined } };
}

// The calls that Snowplow's own plugin for HTML5 video makes. It does not report the start of a seek.
let waiting = false;
video.addEventListener("loadedmetadata", () => media.trackMediaReady(now()));
video.addEventListener("play", () => media.trackMediaPlay(now()));
video.addEventListener("pause", () => media.trackMediaPause(now()));
video.addEventListener("ended", () => media.trackMediaEnd(now()));
video.addEventListener("seeked", () => media.trackMediaSeekEnd(now()));
video.addEventListener("timeupdate", () => media.updateMediaTracking(now()));
video.addEventListener("ratechange", () => {
  media.trackMediaPlaybackRateChange({ ...now(), newRate: video.playbackRate });
});
video.addEventListener("waiting", () => {
  media.trackMediaBufferStart(now());
  waiting = true;
});
video.addEventListener("playing", () => {
  if (waiting) media.trackMediaBufferEnd(now());
  waiting = false;
});

loadStream();
