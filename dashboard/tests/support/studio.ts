/** A channel with ten weeks of history and something to find for each of a creator's questions. */

import { join } from "node:path";
import type { Lake } from "./lake";

const REPOSITORY = join(import.meta.dirname, "../../..");
const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const NOW = Date.now();
const VIDEOS = 12;
const DURATION = 200;

/** The last to be published, and a hit. */
export const NEWEST = { id: "e12", title: "Episode 12" };
/** Few watch it, but they stay, so it is not among the rows first shown. */
export const LONGEST_HELD = { id: "e5", title: "Episode 5" };
export const SPONSOR = { second: 80, words: "a word from our sponsor" };

/** The videos of a second channel, "archive": more than a report gives at once. */
export const ARCHIVED = 1_010;

export const STUDIO_SETTINGS = {
  VIEWLAKE_DIMENSIONS: "plan",
  // It knows a few words, such as "love" and "hate".
  VIEWLAKE_SENTIMENT_MODEL: join(REPOSITORY, "shared/analysis/sentiment/tests/tiny"),
  // Where the services' tests leave ONNX Runtime.
  VIEWLAKE_CACHE: process.env.VIEWLAKE_TEST_CACHE ?? join(REPOSITORY, ".tools/models"),
};

let seed = 1;

/** Park and Miller's generator, so that every run has the same audience. */
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

const oneOf = <T>(...options: T[]) => options[Math.floor(random() * options.length)];

function secondsWatched(video: string, device: string | undefined): number {
  if (video === LONGEST_HELD.id) return DURATION;
  if (video === NEWEST.id && random() < 0.4) return SPONSOR.second + 1 + Math.floor(random() * 4);
  return 1 + Math.floor(random() * (device === "mobile" ? DURATION / 2 : DURATION));
}

function playback(video_id: string, timestamp: number): object[] {
  const device = oneOf("mobile", "mobile", "desktop", "desktop", "desktop", "tv");
  const traffic_source = oneOf("search", "search", "suggested", "external");
  const shared = {
    video_id,
    timestamp,
    device,
    traffic_source,
    referrer: traffic_source === "external" ? oneOf("forum.example", "forum.example", "news.example") : undefined,
    browser: oneOf("Chrome", "Chrome", "Firefox", "Safari"),
    plan: oneOf("free", "free", "paid"),
    user_id: `viewer${Math.floor(random() * 1_500)}`,
    user_country: oneOf("IN", "IN", "IN", "DE", "DE", "BR"),
  };
  const startup_ms = Math.round(300 + random() * 900);
  const events: object[] = [
    { ...shared, type: "view", seconds: secondsWatched(video_id, device), seconds_offset: 0, startup_ms },
  ];
  if (shared.browser === "Safari" && random() < 0.3) {
    events.push({ ...shared, type: "stall", seconds: 4 }, { ...shared, type: "error" });
  }
  return events;
}

function episode(number: number): object[] {
  const video_id = `e${number}`;
  const published = NOW - (4 + 6 * (VIDEOS - number)) * DAY;
  const views = video_id === NEWEST.id ? 900 : video_id === LONGEST_HELD.id ? 30 : 200 + 10 * number;
  const sincePublished = () => Math.round(published + random() * (NOW - published));
  const earned = { type: "revenue", video_id, timestamp: NOW - DAY };
  return [
    {
      type: "video",
      video_id,
      title: `Episode ${number}`,
      channel_title: "The studio",
      duration: DURATION,
      published_at: new Date(published).toISOString(),
    },
    ...Array.from({ length: views }, () => playback(video_id, sincePublished())).flat(),
    { ...earned, amount: `${number}.10`, currency: "EUR", source: "ads" },
    { ...earned, amount: `${2 * number}.25`, currency: "USD", source: "ads" },
    { ...earned, amount: "0.70", currency: "USD", source: "tips" },
  ];
}

function comment(video_id: string, daysAgo: number, text: string) {
  return { type: "comment", video_id, timestamp: NOW - daysAgo * DAY, comment: text, user_id: "viewer1" };
}

function archived(number: number): object[] {
  const shared = { video_id: `a${number}`, channel_id: "archive", timestamp: NOW - DAY };
  const earned = { ...shared, type: "revenue", source: "ads" };
  return [
    { ...shared, type: "view" },
    { ...earned, amount: String(number), currency: number === ARCHIVED ? "USD" : "EUR" },
  ];
}

function events(): object[] {
  const all = [
    ...Array.from({ length: VIDEOS }, (_, index) => episode(index + 1)).flat(),
    ...Array.from({ length: 40 }, (_, minutes) => playback(NEWEST.id, NOW - minutes * MINUTE)).flat(),
    comment(NEWEST.id, 1, "I hate the advert at 1:22"),
    comment(NEWEST.id, 2, "I love this one"),
    comment("e3", 3, "The sound is bad"),
    comment("e3", 20, "A bad start"),
  ];
  const archive = Array.from({ length: ARCHIVED }, (_, index) => archived(index + 1)).flat();
  return [...all.map((event) => ({ ...event, channel_id: "studio" })), ...archive];
}

export async function fillStudio(lake: Lake) {
  await lake.add(events());
  lake.write("words.srt", `1\n00:01:16,000 --> 00:01:28,000\nAnd now ${SPONSOR.words}\n`);
  await lake.run("import", "transcripts", "words.srt", "--video-id", NEWEST.id);
  await lake.run("refresh");
  await lake.serve();
}
