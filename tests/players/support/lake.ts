/** The real binary, serving a lake of its own behind a secret. */

import { execFile, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const BINARY = resolve(process.env.VIEWLAKE_TEST_BINARY ?? join(import.meta.dirname, "../../../target/debug/viewlake"));

export type Row = Record<string, string | number | null>;

export class Lake {
  url = "";
  private readonly folder = mkdtempSync(join(tmpdir(), "viewlake-"));
  private readonly options;
  private server?: ChildProcess;

  constructor(allowedOrigin: string) {
    const env = {
      HOME: this.folder,
      VIEWLAKE_LAKE: join(this.folder, "lake"),
      VIEWLAKE_SECRET: "a secret that only these tests use",
      VIEWLAKE_ALLOWED_ORIGINS: allowedOrigin,
    };
    this.options = { cwd: this.folder, env };
  }

  async run(...args: string[]): Promise<string> {
    return (await promisify(execFile)(BINARY, args, this.options)).stdout.trim();
  }

  async rows(...args: string[]): Promise<Row[]> {
    return JSON.parse(await this.run(...args, "--format", "json")) as Row[];
  }

  token(scope: string): Promise<string> {
    return this.run("token", "--scope", scope);
  }

  async serve() {
    const server = spawn(BINARY, ["serve", "--no-schedule", "--listen", "127.0.0.1:0"], this.options);
    this.server = server;
    let log = "";
    server.stderr.on("data", (text: Buffer) => (log += text.toString()));
    this.url = await new Promise<string>((found, failed) => {
      server.stdout.on("data", (text: Buffer) => {
        const address = /http:\/\/127\.0\.0\.1:\d+/.exec(text.toString());
        if (address) found(address[0]);
      });
      server.on("error", failed);
      server.on("exit", () => failed(new Error(`viewlake stopped:\n${log}`)));
    });
  }

  async close() {
    if (this.server?.kill("SIGKILL")) await once(this.server, "exit");
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
