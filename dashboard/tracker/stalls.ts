/** Times the waits for data that interrupt playing. A wait at the start, or after a seek, is no stall. */

// Longer than this, and the viewer has left or the device has slept.
const LONGEST_MS = 300_000;

export function timeStalls(media: HTMLMediaElement, report: (seconds: number) => void) {
  let wasPlaying = false;
  let since: number | undefined;

  function end() {
    const waited = Math.round(performance.now() - (since ?? Infinity));
    if (waited > 0 && waited <= LONGEST_MS) report(waited / 1000);
    since = undefined;
  }

  return {
    look(type: string | undefined, advancing: boolean) {
      const interrupted = media.paused || media.seeking || type === "emptied" || type === "error";
      if (advancing || interrupted) {
        end();
        wasPlaying = advancing;
      } else if (type === "waiting" && wasPlaying) {
        since ??= performance.now();
      }
    },

    /** Reports the wait so far, and carries on timing. */
    cut() {
      if (since === undefined) return;
      end();
      since = performance.now();
    },
  };
}
