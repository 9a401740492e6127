import type { Page } from "@playwright/test";

export type Stretch = [from: number, to: number];

interface Play {
  /** Seeks here first. */
  from?: number;
  seconds: number;
  rate?: number;
  /** What ends the stretch. `crawl` plays on too slowly to reach another second. */
  then: "pause" | "crawl" | { seek: number };
}

/**
 * Plays the page's video and says where it really stopped, since a busy machine overshoots. It stops near a whole
 * second, where a few milliseconds cannot change the rounding.
 */
export function play(page: Page, plan: Play): Promise<number> {
  return page.locator("video").evaluate(async (video: HTMLVideoElement, { from, seconds, rate = 2, then }) => {
    const tick = () => new Promise((done) => setTimeout(done, 5));
    while (video.readyState === 0) await tick();
    if (from !== undefined) video.currentTime = from;
    const goal = Math.round(video.currentTime) + seconds;
    video.playbackRate = rate;
    await video.play();
    while (video.currentTime < goal - 0.15 || Math.abs(video.currentTime - Math.round(video.currentTime)) > 0.15)
      await tick();
    const stopped = Math.round(video.currentTime);
    if (then === "pause") video.pause();
    else if (then === "crawl") video.playbackRate = 0.0625;
    else video.currentTime = then.seek;
    return stopped;
  }, plan);
}

/** How many times each second was played, up to the last that was. */
export function timesPlayed(...stretches: Stretch[]): number[] {
  const length = Math.max(...stretches.map(([, to]) => to));
  return Array.from({ length }, (_, second) => stretches.filter(([from, to]) => from <= second && second < to).length);
}

export type Sent = Record<string, unknown>;

type Listening = typeof window & { sent: Sent[] };

/** Gives a function that makes the tracker send what it holds, and returns all that the open page has sent. */
export async function listen(page: Page): Promise<() => Promise<Sent[]>> {
  await page.addInitScript(() => {
    const sent: Sent[] = ((window as Listening).sent = []);
    const send = fetch.bind(window);
    window.fetch = (url, init) => {
      if (typeof init?.body === "string") sent.push(...(JSON.parse(init.body) as Sent[]));
      return send(url, init);
    };
  });
  return () =>
    page.evaluate(async () => {
      // Observers report after a frame is drawn.
      for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
      dispatchEvent(new Event("pagehide"));
      return (window as Listening).sent;
    });
}
