import { useQuery } from "@tanstack/react-query";
import { get } from "./client";
import type { Health, Status } from "./types";

/** The server's stores, and the platform's own dimensions. */
export function useHealth(): Health | undefined {
  return useQuery({
    queryKey: ["health"],
    queryFn: async () => (await get<Health>("health")).body,
    staleTime: Infinity,
    refetchInterval: false,
  }).data;
}

/** The state of the pipeline. Only `admin` may ask. */
export function useStatus() {
  return useQuery({
    queryKey: ["status"],
    queryFn: async () => (await get<Status>("status")).body,
    refetchInterval: 5_000,
  });
}
