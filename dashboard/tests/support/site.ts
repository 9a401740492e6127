import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

/** A video platform's own site, on another origin than the lake's. */
export class Site {
  url = "";
  html = "";
  video: Buffer = Buffer.alloc(0);

  private readonly server = createServer((request, reply) => {
    if (!request.url?.startsWith("/video.webm")) {
      reply.writeHead(200, { "Content-Type": "text/html" }).end(`<!doctype html><title>Site</title>${this.html}`);
      return;
    }
    // A browser seeks only in a file that is served by ranges.
    const from = Number(/\d+/.exec(request.headers.range ?? "")?.[0] ?? 0);
    const range = `bytes ${from}-${this.video.length - 1}/${this.video.length}`;
    reply.writeHead(206, { "Content-Type": "video/webm", "Content-Range": range }).end(this.video.subarray(from));
  });

  async start() {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close() {
    this.server.close();
    this.server.closeAllConnections();
  }
}
