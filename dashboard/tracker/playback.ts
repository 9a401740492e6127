/** Turns one media element's events into views, and stretches really played. */

export interface Details {
  videoId?: string | number;
  channelId?: string | number;
  userId?: string | number;
}

export interface Playback {
  /** Reports the stretch so far, and carries on from its end. */
  cut: () => void;
  change: (details: Details) => void;
}

const EVENTS = "play playing timeupdate pause waiting seeking seeked ratechange ended emptied".split(" ");
const HAVE_FUTURE_DATA = 3;

export function follow(
  media: HTMLMediaElement,
  defaults: Details,
  report: (event: object) => void,
  playing: Set<Playback>,
): Playback {
  let given: Details | undefined;
  let video: Details = {};
  let viewed = false;
  let start = media.currentTime;
  // What the last look at the element found.
  let position = start;
  let time = performance.now();
  let rate = media.playbackRate;
  let paused = media.paused;
  let advancing = false;

  function send(type: string, fields?: object) {
    if (!video.videoId && video.videoId !== 0) return;
    report({ type, video_id: video.videoId, channel_id: video.channelId, user_id: video.userId, ...fields });
  }

  function view() {
    if (!viewed) send("view");
    viewed = true;
  }

  /** Whole seconds, as the lake counts them, so that consecutive stretches neither overlap nor leave a gap. */
  function close(end: number, next = end) {
    const offset = Math.round(start);
    const seconds = Math.round(end) - offset;
    if (seconds > 0) {
      view();
      send("watch", { seconds_offset: offset, seconds });
    }
    start = next;
  }

  /** A seek hides where playback had got to. The clock says how far it could have; `played` says how far it did. */
  function reached(elapsed: number): number {
    const estimate = position + (advancing ? elapsed * rate : 0);
    const { played } = media;
    for (let index = 0; index < played.length; index++) {
      if (played.start(index) <= position && position <= played.end(index))
        return Math.min(estimate, played.end(index));
    }
    return Math.min(estimate, position + rate / 4);
  }

  function look(type?: string) {
    const now = media.currentTime;
    const elapsed = (performance.now() - time) / 1000;
    const farthest = position + elapsed * Math.max(rate, media.playbackRate) + 1;
    const jumped = media.seeking || type === "seeking" || now < position - 0.5 || now > farthest;
    if (jumped || (paused && media.paused)) close(reached(elapsed), now);

    position = now;
    time = performance.now();
    rate = media.playbackRate;
    paused = media.paused;
    advancing = !paused && !media.seeking && media.readyState >= HAVE_FUTURE_DATA;

    const { videoId, channelId = defaults.channelId, userId = defaults.userId } = given ?? media.dataset;
    if (String(videoId) !== String(video.videoId)) {
      close(now);
      // The old source may run on for a moment under the new name.
      viewed = advancing = false;
    }
    video = { videoId, channelId, userId };

    if (advancing && (type === "playing" || type === "timeupdate")) view();
    if (paused) close(now);
    if (type === "ended") viewed = false;
    if (paused) playing.delete(playback);
    else playing.add(playback);
  }

  const playback: Playback = {
    cut() {
      look();
      close(position);
    },
    change(details) {
      given = details;
      look();
    },
  };
  for (const type of EVENTS) media.addEventListener(type, () => look(type));
  look();
  return playback;
}
