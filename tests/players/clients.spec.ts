/** Each real client reports the same playback, and the lake must find in it what was played. */

import { expect } from "@playwright/test";
import RudderStack from "@rudderstack/rudder-sdk-node";
import { Analytics as Segment } from "@segment/analytics-node";
import { test } from "./support/fixtures";
import type { Lake } from "./support/lake";
import type { Played } from "./support/script";

const TOLERANCE = 0.05;
const STALL_TOLERANCE_SECONDS = 0.5;

/** Expects one view with the time that was played, and gives the seconds that the lake has as stalled. */
async function expectOneView(lake: Lake, video: string, played: Played): Promise<number> {
  let watched = 0;
  let stallRatio = 0;
  await expect(async () => {
    await lake.run("refresh", "--no-sentiment");
    const metrics = "metrics=views_count,mean_view_seconds,stall_ratio,errors_count";
    const [row] = await lake.rows("query", "stats", `video_id=${video}`, metrics);
    expect(row).toMatchObject({ views_count: 1, errors_count: 0 });
    watched = Number(row?.mean_view_seconds);
    stallRatio = Number(row?.stall_ratio);
    expect(Math.abs(watched / played.seconds - 1), `${watched} s watched`).toBeLessThan(TOLERANCE);
  }).toPass({ timeout: 40_000 });
  expect(await lake.rows("sql", "select cause from bronze.rejects")).toEqual([]);

  const stalled = (watched * stallRatio) / (1 - stallRatio);
  console.log(
    `${video}: watched ${watched.toFixed(2)} of ${played.seconds.toFixed(2)} s,`,
    `stalled ${stalled.toFixed(2)} of ${played.stalledSeconds.toFixed(2)} s`,
  );
  return stalled;
}

async function expectOneViewAndStall(lake: Lake, video: string, played: Played) {
  const stalled = await expectOneView(lake, video, played);
  expect(Math.abs(stalled - played.stalledSeconds)).toBeLessThan(STALL_TOLERANCE_SECONDS);
}

/** The share of views that played a second before the seek, one that it skipped, and one after it. */
async function retention(lake: Lake, video: string): Promise<number[]> {
  const rows = await lake.rows("query", "retention", `video_id=${video}`, "step=1");
  return [2, 20, 40].map((second) => Number(rows[second]?.watched_ratio ?? 0));
}

test("the tracker", async ({ page, lake, play }) => {
  const played = await play("tracker");
  await page.goto("about:blank");
  await expectOneViewAndStall(lake, "tracker", played);
  expect(await retention(lake, "tracker")).toEqual([1, 0, 1]);
});

for (const player of ["hls", "dash"]) {
  test(`the CMCD of ${player}.js, which has no playhead`, async ({ lake, play }) => {
    await expectOneViewAndStall(lake, player, await play(player));
    expect(await retention(lake, player)).toEqual([0, 0, 0]);
  });
}

test("Snowplow's browser tracker", async ({ lake, play }) => {
  await expectOneViewAndStall(lake, "snowplow", await play("snowplow"));
  expect(await retention(lake, "snowplow")).toEqual([1, 0, 1]);
});

test("Segment's libraries for browsers and Node, and RudderStack's for Node", async ({ page, lake, play }) => {
  const writeKey = await lake.token("ingest");
  const segment = new Segment({ writeKey, host: lake.url });
  const rudderStack = new RudderStack(writeKey, { dataPlaneUrl: lake.url, logLevel: "error" });
  await page.exposeFunction("forward", (event: string, properties: object, time: number) => {
    const idField = event.startsWith("Video Content") ? "asset_id" : "content_asset_id";
    const message = { userId: "u5", event, timestamp: new Date(time) };
    segment.track({ ...message, properties: { ...properties, [idField]: "segment-node" } });
    rudderStack.track({ ...message, properties: { ...properties, [idField]: "rudderstack" } });
  });
  const played = await play("segment");
  await segment.closeAndFlush();
  await rudderStack.flush();

  for (const video of ["segment-browser", "segment-node", "rudderstack"]) {
    await expectOneViewAndStall(lake, video, played);
    expect(await retention(lake, video)).toEqual([1, 0, 1]);
  }
  // The page's token may not feed the catalogue.
  const videos = await lake.rows("query", "top_watched_videos");
  const titled = videos.filter((row) => row.title === "Firing the kiln").map((row) => row.video_id);
  expect(titled.sort()).toEqual(["rudderstack", "segment-node"]);
});

test("xAPI.js, whose profile has no stalls", async ({ lake, play }) => {
  const video = "https://school.example/kiln";
  expect(await expectOneView(lake, video, await play("xapi"))).toBe(0);
  expect(await retention(lake, video)).toEqual([1, 0, 1]);
});
