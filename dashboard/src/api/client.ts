import { QueryClient } from "@tanstack/react-query";
import { queryString, type Values } from "../lib/url";
import { token } from "./session";
import type { Problem } from "./types";

const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  /** `status` is 0 when no reply came. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Reply<Body> {
  body: Body;
  asOf: string | null;
}

export async function get<Body>(path: string, params: Values = {}): Promise<Reply<Body>> {
  const reply = await fetch(path + queryString(params), {
    // Anything that cannot go in a header is not a token, and the server says so.
    headers: token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {},
    cache: "no-cache",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError(0, "The server did not answer.");
  });
  if (!reply.ok) {
    const problem = (await reply.json().catch(() => null)) as Partial<Problem> | null;
    throw new ApiError(reply.status, problem?.detail ?? `The server answered with status ${reply.status}.`);
  }
  return { body: (await reply.json()) as Body, asOf: reply.headers.get("Viewlake-As-Of") };
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ApiError && statuses.includes(error.status);
}

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      staleTime: 5_000,
      // A refresh pinned to one as-of time changes rows without moving it.
      refetchInterval: 60_000,
      // A loopback server is reachable while the browser thinks it is offline.
      networkMode: "always",
      retry: (failures, error) => failures < 2 && hasStatus(error, 0, 429, 502, 504),
    },
  },
});
