import { defineConfig } from "@playwright/test";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

const chromium = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")])
  .find(existsSync);

export default defineConfig({
  // Playback runs in real time, and needs a core to itself.
  workers: 1,
  timeout: 150_000,
  forbidOnly: !!process.env.CI,
  reporter: "list",
  use: {
    launchOptions: {
      executablePath: chromium,
      args: ["--disable-gpu", "--disable-quic", "--autoplay-policy=no-user-gesture-required"],
    },
  },
});
