import { test as base, expect } from "@playwright/test";
import { Lake } from "./lake";
import { playThrough, type Played } from "./script";
import { Site } from "./site";

interface PerTest {
  lake: Lake;
  /** Runs the script on one of `pages`, which reports to `lake` with a `track` token. */
  play: (name: string) => Promise<Played>;
}

export const test = base.extend<PerTest, { site: Site }>({
  site: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const site = new Site();
      await site.start();
      await use(site);
      site.close();
    },
    { scope: "worker", timeout: 120_000 },
  ],

  lake: async ({ site }, use) => {
    const lake = new Lake(site.url);
    await lake.serve();
    await use(lake);
    await lake.close();
  },

  play: async ({ page, site, lake }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error") faults.push(`${message.text()} ${message.location().url}`);
    });
    // Each library would post to its maker's host if its set-up were wrong.
    await page.route(
      (url) => url.hostname !== "127.0.0.1",
      (route) => route.abort(),
    );
    const query = new URLSearchParams({ lake: lake.url, token: await lake.token("track") });
    await use((name) => playThrough(page, site, `${site.url}/${name}?${query}`));
    expect(faults).toEqual([]);
  },
});
