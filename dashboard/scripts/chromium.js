// The machine's own Chromium, so that nothing has to be downloaded.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

// The shell comes first: the full browser builds a window for each test, which more than doubles its cost.
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser"];
const folders = (process.env.PATH ?? "").split(delimiter);

export const launchOptions = {
  executablePath: NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync),
  args: ["--disable-gpu", "--disable-quic", "--autoplay-policy=no-user-gesture-required"],
};
