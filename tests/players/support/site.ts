/** A video platform's own site, on another origin than the lake's. `/NAME` is a page that runs `pages/NAME.ts`. */

import { build } from "esbuild";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { makeStream } from "./media";

export class Site {
  url = "";
  private readonly folder = mkdtempSync(join(tmpdir(), "viewlake-site-"));
  private throttle = { second: Infinity, lifted: Promise.resolve() };

  private readonly server = createServer((request, reply) => {
    const name = basename(new URL(request.url ?? "/", this.url).pathname);
    this.answer(name, reply).catch(() => reply.writeHead(404).end());
  });

  async start() {
    makeStream(this.folder);
    await build({ entryPoints: [join(import.meta.dirname, "../pages/*.ts")], bundle: true, outdir: this.folder });
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** Holds back the video from this second on, until the returned function is called. */
  throttleFrom(second: number): () => void {
    let lift = () => {};
    const lifted = new Promise<void>((done) => (lift = done));
    this.throttle = { second, lifted };
    return lift;
  }

  close() {
    this.server.close();
    this.server.closeAllConnections();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async answer(name: string, reply: ServerResponse) {
    if (!name.includes(".")) {
      const html = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><video muted></video>`;
      reply.writeHead(200, { "Content-Type": "text/html" }).end(`${html}<script src="${name}.js"></script>`);
      return;
    }
    // Segments are numbered from 1, so the number is the second at which one ends.
    const endsAt = Number(/^segment-(\d+)/.exec(name)?.[1]);
    if (endsAt > this.throttle.second) await this.throttle.lifted;
    reply.end(await readFile(join(this.folder, name)));
  }
}
