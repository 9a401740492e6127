import { keepPreviousData, queryOptions, useQueries, useQuery } from "@tanstack/react-query";
import { useParam } from "../app/route";
import { get } from "./client";
import type { Params, Report, Row, ScyllaReport, Store } from "./types";

/** A record, so that the compiler holds it to the OpenAPI document. */
const ON_SCYLLA: Record<ScyllaReport, true> = {
  top_watched_videos: true,
  top_liked_videos: true,
  top_watched_channels: true,
  top_liked_channels: true,
  video_history: true,
  channel_history: true,
  platform_history: true,
  interaction: true,
  countries: true,
  ages: true,
  histogram: true,
  timeseries: true,
  comments: true,
};

/** What a panel needs to know of a request. `rows` outlives a failed update. */
export interface Result<R> {
  rows: R[] | undefined;
  error: Error | null;
  /** The rows are those of the previous parameters. */
  superseded: boolean;
  retry: () => void;
}

export function useStore(report?: Report): Store {
  return useParam("store") === "scylla" && (!report || report in ON_SCYLLA) ? "scylla" : "delta";
}

export function reportQuery<R extends Report>(store: Store, report: R, params: Params<R>) {
  return queryOptions({
    queryKey: ["report", store, report, params] as unknown[],
    queryFn: async () => (await get<Row<R>[]>(`${store}/${report}`, params)).body,
  });
}

/** With `params` null, waits until they are known. */
export function useReport<R extends Report>(report: R, params: Params<R> | null): Result<Row<R>> {
  const query = useQuery({
    ...reportQuery(useStore(report), report, params as Params<R>),
    enabled: params !== null,
    placeholderData: keepPreviousData,
  });
  return {
    rows: query.data,
    error: query.error,
    superseded: query.isPlaceholderData,
    retry: () => void query.refetch(),
  };
}

export function mapRows<From, To>(result: Result<From>, change: (rows: From[]) => To[]): Result<To> {
  return { ...result, rows: result.rows && change(result.rows) };
}

/** Titles for reports that give only a video's id. Falls back to the id. */
export function useTitles(videoIds: (string | null | undefined)[]): (videoId: string) => string {
  const ids = [...new Set(videoIds)].filter((id) => typeof id === "string");
  const details = useQueries({
    queries: ids.map((id) => ({
      ...reportQuery("delta", "video_details", { video_id: id }),
      queryKey: ["title", id],
      staleTime: Infinity,
      refetchInterval: false as const,
    })),
  });
  return (videoId) => details[ids.indexOf(videoId)]?.data?.[0]?.title ?? videoId;
}
