/** The script tag's entry: follows tagged videos, and gives the page `viewlake.track`. */

import { createOutbox } from "./outbox";
import { follow, type Details, type Playback } from "./playback";

declare global {
  interface Window {
    viewlake?: { track: (player: Element, video: string | number | Details | null) => void };
  }
}

const FLUSH_MS = 10_000;

function start(script: HTMLScriptElement) {
  const outbox = createOutbox(script.src, script.dataset.token);
  const known = new WeakMap<Element, Playback>();
  // Only these are held, so that a finished player can be collected.
  const playing = new Set<Playback>();

  function attach(media: HTMLMediaElement): Playback {
    const playback = known.get(media) ?? follow(media, script.dataset, outbox.add, playing);
    known.set(media, playback);
    return playback;
  }

  function flush(closing = false) {
    for (const playback of playing) playback.cut();
    outbox.flush(closing, document.hidden);
  }

  // Media events do not bubble, but can be captured: that finds videos added later, and those already playing.
  for (const type of ["play", "timeupdate"]) {
    const found = ({ target }: Event) => {
      if (target instanceof HTMLMediaElement && target.dataset.videoId) attach(target);
    };
    document.addEventListener(type, found, true);
  }
  // A phone may discard a hidden page with no further event.
  document.addEventListener("visibilitychange", () => flush());
  addEventListener("pagehide", () => flush(true));
  setInterval(flush, FLUSH_MS);

  window.viewlake = {
    track(player, video) {
      const media = "currentTime" in player ? player : player.querySelector("video,audio");
      if (!media) throw new TypeError("viewlake.track needs a media element, or an element that holds one");
      attach(media as HTMLMediaElement).change(typeof video === "object" ? (video ?? {}) : { videoId: video });
    },
  };
}

// A second copy of the tag would count everything twice.
if (typeof window.viewlake?.track !== "function") start(document.currentScript as HTMLScriptElement);
