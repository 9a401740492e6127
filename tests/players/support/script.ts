/** The one playback that every client is asked to report. */

import type { Page } from "@playwright/test";
import { VIDEO_SECONDS } from "./media";
import type { Site } from "./site";

const PAUSE_AT = 5;
const SEEK_FROM = 8;
const SEEK_TO = 30;
const SPEED_UP_AT = 34;
const STALL_AT = 44;
const WAIT_MS = 2_000;

/** What really happened, by the video element itself. */
export interface Played {
  seconds: number;
  stalledSeconds: number;
}

function reach(page: Page, second: number) {
  return page.waitForFunction((goal) => (document.querySelector("video")?.currentTime ?? 0) >= goal, second, {
    polling: 20,
  });
}

/** Opens the page and plays to the end, with a pause, a seek, a change of speed and a stall. */
export async function playThrough(page: Page, site: Site, url: string): Promise<Played> {
  const liftThrottle = site.throttleFrom(STALL_AT);
  await page.goto(url);
  const video = page.locator("video");
  await page.waitForFunction(() => document.querySelector("video")?.readyState === HTMLMediaElement.HAVE_ENOUGH_DATA);

  await video.evaluate((element: HTMLVideoElement) => element.play());
  await reach(page, PAUSE_AT);
  await video.evaluate((element: HTMLVideoElement) => element.pause());
  await page.waitForTimeout(WAIT_MS);
  await video.evaluate((element: HTMLVideoElement) => element.play());

  await reach(page, SEEK_FROM);
  const soughtFrom = await video.evaluate((element: HTMLVideoElement, target) => {
    const from = element.currentTime;
    element.currentTime = target;
    return from;
  }, SEEK_TO);

  await reach(page, SPEED_UP_AT);
  const stalledAt = await video.evaluate(async (element: HTMLVideoElement) => {
    element.playbackRate = 2;
    await new Promise((done) => element.addEventListener("waiting", done));
    return performance.now();
  });

  await page.waitForTimeout(WAIT_MS);
  const resumed = await video.evaluateHandle((element) => ({
    at: new Promise<number>((done) => element.addEventListener("playing", () => done(performance.now()))),
  }));
  liftThrottle();
  const resumedAt = await resumed.evaluate(({ at }) => at);

  await page.waitForFunction(() => document.querySelector("video")?.ended);
  return { seconds: soughtFrom + VIDEO_SECONDS - SEEK_TO, stalledSeconds: (resumedAt - stalledAt) / 1000 };
}
