import { expect, type Page } from "@playwright/test";
import { VIDEO_SECONDS, csvOf, forgiveFailedRequests, signIn, test } from "./support/fixtures";
import type { Lake } from "./support/lake";
import { play, timesPlayed } from "./support/player";
import type { Site } from "./support/site";

const YEAR = 365 * 86_400_000;

const videoTag = (attributes: string) => `<video muted src="video.webm" ${attributes}></video>`;

async function open(page: Page, site: Site, lake: Lake, body: string, copies = 1) {
  site.html =
    body + `<script src="${lake.url}/tracker.js" data-token="${await lake.token("track")}"></script>`.repeat(copies);
  await page.goto(site.url);
}

/** Views are counted in the last 24 hours, so that a wrong time shows. */
async function expectCounted(lake: Lake, video_id: string, views: number, played: number[]) {
  await expect(async () => {
    await lake.refresh();
    const history = await lake.report("video_history", { video_id });
    expect(history.find((row) => row.level === "day")?.views_count).toBe(views);
    const retention = await lake.report("retention", { video_id, step: 1 });
    expect(retention.map((row) => (row.watched_ratio ?? 0) * views)).toEqual(played);
  }).toPass({ timeout: 60_000 });
}

/** Playwright's own clock would also replace `performance.now()`, which a wrong clock leaves alone. */
async function shiftClock(page: Page, by: number) {
  await page.addInitScript((shift) => {
    const now = Date.now.bind(Date);
    Date.now = () => now() + shift;
  }, by);
}

test("a video that is played, sought, sped up and closed has exactly those stretches", async ({
  page,
  context,
  site,
  tracked,
}) => {
  await open(page, site, tracked, videoTag('data-video-id="talk"'));
  const first = await play(page, { seconds: 2, rate: 1, then: { seek: 20 } });
  const second = await play(page, { seconds: 2, then: "pause" });
  await page.waitForTimeout(1_200);
  const third = await play(page, { seconds: 4, rate: 4, then: { seek: 21 } });
  const rewatched = await play(page, { seconds: 2, then: "pause" });
  const last = await play(page, { from: 40, seconds: 3, then: "crawl" });
  await page.close({ runBeforeUnload: true });

  const played = timesPlayed([0, first], [20, second], [second, third], [21, rewatched], [40, last]);
  await expectCounted(tracked, "talk", 1, played);
  expect(await context.cookies()).toEqual([]);

  const dashboard = await context.newPage();
  await signIn(dashboard, tracked, "admin", "video/talk");
  expect((await csvOf(dashboard, "Retention")).slice(1)).toEqual(played.map((times, at) => `${at},${times},0`));
});

test("a looping video, added later, under a doubled tag and a clock a year fast, counts once", async ({
  page,
  site,
  tracked,
}) => {
  await shiftClock(page, YEAR);
  await open(page, site, tracked, "", 2);
  await page.evaluate(
    (html) => document.body.insertAdjacentHTML("beforeend", html),
    videoTag('data-video-id="loop" loop'),
  );
  await page.locator("video").evaluate(async (video: HTMLVideoElement, end) => {
    const next = (type: string) => new Promise((done) => video.addEventListener(type, done, { once: true }));
    video.currentTime = end - 2;
    if (video.readyState < 3 || video.seeking) await next("seeked");
    await video.play();
    await next("seeked");
  }, VIDEO_SECONDS);
  const stopped = await play(page, { seconds: 2, then: "pause" });
  await page.goto("about:blank");
  await expectCounted(tracked, "loop", 1, timesPlayed([VIDEO_SECONDS - 2, VIDEO_SECONDS], [0, stopped]));
});

test("a stall adds no time, and playing again after the end is a second view", async ({ page, site, tracked }) => {
  await open(page, site, tracked, '<video muted data-video-id="stall"></video>');
  const stalled = await page.locator("video").evaluate(async (video: HTMLVideoElement, end) => {
    const next = (target: EventTarget, type: string) =>
      new Promise((done) => target.addEventListener(type, done, { once: true }));
    const bytes = await (await fetch("video.webm")).arrayBuffer();
    const source = new MediaSource();
    video.src = URL.createObjectURL(source);
    await next(source, "sourceopen");
    const buffer = source.addSourceBuffer('video/webm; codecs="vp8"');
    const split = Math.floor(bytes.byteLength / 15);
    buffer.appendBuffer(bytes.slice(0, split));
    video.playbackRate = 2;
    await video.play();
    await next(video, "waiting");
    await new Promise((done) => setTimeout(done, 1_500));

    const stopped = Math.round(video.currentTime);
    video.currentTime = end - 2;
    buffer.appendBuffer(bytes.slice(split));
    await next(buffer, "updateend");
    source.endOfStream();
    await next(video, "ended");
    return stopped;
  }, VIDEO_SECONDS);
  const replayed = await play(page, { from: 0, seconds: 2, then: "pause" });
  await page.goto("about:blank");
  await expectCounted(
    tracked,
    "stall",
    2,
    timesPlayed([0, stalled], [VIDEO_SECONDS - 2, VIDEO_SECONDS], [0, replayed]),
  );
});

test("one call attaches a player, and another changes its video", async ({ page, site, tracked }) => {
  await open(page, site, tracked, `<div id="player">${videoTag("")}</div>`);
  const player = page.locator("#player");
  await player.evaluate((element) => window.viewlake?.track(element, "one"));
  const one = await play(page, { from: 5, seconds: 2, then: "crawl" });
  await player.evaluate((element) => {
    window.viewlake?.track(element, { videoId: "two", channelId: "shows" });
    element.querySelector("video")?.setAttribute("src", "video.webm?two");
  });
  const two = await play(page, { seconds: 3, then: "pause" });
  await page.goto("about:blank");

  await expectCounted(tracked, "one", 1, timesPlayed([5, one]));
  await expectCounted(tracked, "two", 1, timesPlayed([0, two]));
  expect((await tracked.report("channel_history", { channel_id: "shows" })).at(-1)?.views_count).toBe(1);
});

test("a batch whose reply is lost is sent again and counts once", async ({ page, site, tracked, faults }) => {
  const bodies: string[] = [];
  await page.route("**/events?*", async (route) => {
    const response = await route.fetch();
    const attempt = bodies.push(route.request().postData() ?? "");
    await (attempt === 1 ? route.abort() : route.fulfill({ response }));
  });
  await open(page, site, tracked, videoTag('data-video-id="retried"'));
  const stopped = await play(page, { seconds: 2, then: "pause" });
  const flushed = async () => {
    await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    return bodies.length;
  };
  await expect.poll(flushed).toBeGreaterThan(1);

  expect(JSON.parse(bodies[1] ?? "")).toEqual(expect.arrayContaining(JSON.parse(bodies[0] ?? "") as unknown[]));
  await expectCounted(tracked, "retried", 1, timesPlayed([0, stopped]));
  forgiveFailedRequests(faults);
});

test("a page that closes before it knows the server's clock loses nothing", async ({ page, site, tracked }) => {
  await shiftClock(page, -40 * YEAR);
  await page.addInitScript(() => {
    const send = fetch.bind(window);
    window.fetch = (url, init) => (init?.method === "POST" ? send(url, init) : new Promise(() => undefined));
  });
  await open(page, site, tracked, videoTag('data-video-id="hasty"'));
  const stopped = await play(page, { seconds: 2, then: "crawl" });
  await page.close({ runBeforeUnload: true });
  await expectCounted(tracked, "hasty", 1, timesPlayed([0, stopped]));
});
