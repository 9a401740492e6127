/**
 * Delivers events in batches. The server counts an id and a timestamp once, so each event is stamped once, by the
 * server's clock, and can then be sent any number of times.
 */

import { randomId } from "./id";

interface Entry {
  event: object;
  /** By `performance.now()`, which nobody can set. */
  happened: number;
  timestamp?: number;
}

const BATCH = 100;
// Browsers refuse a larger request that may outlive its page.
const MOST_KEEPALIVE_BYTES = 64_000;
const MOST_QUEUED = 2_000;
const MOST_DRIFT_MS = 5_000;
const TIMEOUT_MS = 30_000;
// With `sent_at` only differences matter, and the device's own date could be one that the server refuses to read.
const ANY_ORIGIN = Date.UTC(2020, 0);

export function createOutbox(base: string, token: string | undefined) {
  let queue: Entry[] = [];
  /** The server's clock and the device's, each less `performance.now()`. */
  let serverOrigin: number | undefined;
  let deviceOrigin = 0;
  let unreachable = false;
  let quietUntil = 0;
  let failures = 0;

  const deviceNow = () => Date.now() - performance.now();

  function request(url: URL, init: RequestInit) {
    const abort = new AbortController();
    setTimeout(() => abort.abort(), TIMEOUT_MS);
    return fetch(url, { ...init, credentials: "omit", referrerPolicy: "origin", signal: abort.signal });
  }

  async function readClock() {
    try {
      const { time } = (await (await request(new URL("health", base), { cache: "no-store" })).json()) as {
        time?: number;
      };
      unreachable = !time;
      if (time) [serverOrigin, deviceOrigin] = [time - performance.now(), deviceNow()];
    } catch {
      unreachable = true;
    }
  }

  /** A text body and a token in the URL need no preflight, for which a closing page has no time. */
  async function post(batch: Entry[]) {
    const url = new URL("events", base);
    if (token) url.searchParams.set("token", token);
    // The server shifts such a batch by its own clock, differently each time, so it is never repeated.
    const once = serverOrigin === undefined;
    if (once) url.searchParams.set("sent_at", String(Math.round(ANY_ORIGIN + performance.now())));
    const events = batch.map((entry) => {
      entry.timestamp ??= Math.round((serverOrigin ?? ANY_ORIGIN) + entry.happened);
      return { ...entry.event, timestamp: entry.timestamp };
    });

    const body = JSON.stringify(events);
    const keepalive = new Blob([body]).size <= MOST_KEEPALIVE_BYTES;
    const reply = await request(url, { method: "POST", body, keepalive }).catch(() => null);
    if (reply && reply.status < 500 && reply.status !== 408 && reply.status !== 429) {
      failures = 0;
      if (!reply.ok) console.warn(`viewlake: events were refused with status ${reply.status}`);
    } else if (!once) {
      queue = [...batch, ...queue].slice(-MOST_QUEUED);
      quietUntil = performance.now() + Math.random() * 5_000 * 2 ** Math.min(failures++, 6);
    }
  }

  return {
    add: (event: object) => {
      const event_id = randomId();
      if (queue.length < MOST_QUEUED) queue.push({ event: { ...event, event_id }, happened: performance.now() });
      // Not before the first event, so that a page with nothing to report sends nothing.
      if (queue.length === 1 && serverOrigin === undefined) void readClock();
    },

    flush: (closing: boolean, hidden: boolean) => {
      if (!queue.length) return;
      // `performance.now()` can stand still while the device sleeps.
      const stale = serverOrigin === undefined || Math.abs(deviceNow() - deviceOrigin) > MOST_DRIFT_MS;
      if (stale && !closing) void readClock();
      const ready = stale ? hidden && !unreachable : performance.now() >= quietUntil;
      if (closing || ready) while (queue.length) void post(queue.splice(0, BATCH));
    },
  };
}
