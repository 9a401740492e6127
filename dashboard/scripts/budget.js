// Fails the build when the first page or the tracker outgrows its budget.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

const preloaded = readFileSync("dist/index.html", "utf8").match(/assets\/[^"]+/g);
const budgets = [
  ["first page", ["index.html", ...preloaded], 200_000],
  ["tracker", ["tracker.js"], 4_000],
];

for (const [name, files, most] of budgets) {
  const bytes = files.reduce((sum, file) => sum + gzipSync(readFileSync(`dist/${file}`)).length, 0);
  console.log(`${name}: ${bytes} of ${most} bytes gzipped`);
  if (bytes > most) process.exitCode = 1;
}
