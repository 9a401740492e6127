import { useQuery } from "@tanstack/react-query";
import { useParam } from "../app/route";
import { DAY, HOUR, floor, isoDate, type Level } from "../lib/levels";
import { useAsOf } from "./freshness";
import { reportQuery, useReport, useStore, type Result } from "./reports";
import type { Params, Row } from "./types";

type SeriesReport = "timeseries" | "sentiment_timeseries";
export type Step = "hour" | "day";

const MOST_STEPS = 10_000;
const MOST_HOURLY_DAYS = 92;
const DAYS = { hour: 2, day: 2, week: 7, month: 30 };

export interface Series<R> extends Result<R> {
  step: Step;
  /** Whether the span can be shown by hour and by day alike. */
  eitherStep: boolean;
  /** Whether the last step holds the as-of time, and so is not over. */
  ongoing?: boolean;
}

/** The first and last days with anything in them. No report gives these, so the longest series is read, seldom. */
function useActiveDays<R extends SeriesReport>(report: R, filters: Params<R>, today: number | undefined) {
  const store = useStore(report);
  const [from, to] = [(today ?? 0) - (MOST_STEPS - 1) * DAY, today ?? 0].map(isoDate);
  return useQuery({
    queryFn: reportQuery(store, report, { ...filters, from, to }).queryFn,
    queryKey: ["active-days", store, report, filters, to] as unknown[],
    enabled: today !== undefined,
    staleTime: 300_000,
    refetchInterval: 300_000,
    select: (rows) => {
      const active = rows.filter((row) => Object.values(row).some((cell) => typeof cell === "number" && cell !== 0));
      return [active[0], active.at(-1)].map((row) => row && Date.parse(row.time));
    },
  });
}

/** The series that covers a level. The last hour has no finer steps, so it is shown within its day. */
export function useSeries<R extends SeriesReport>(
  report: R,
  filters: Params<R>,
  level: Level | undefined,
  preferred?: Step,
): Series<Row<R>> {
  const asOf = useAsOf(useStore(report));
  const today = asOf && floor(asOf, DAY);
  const active = useActiveDays(report, filters, level === "alltime" ? today : undefined);

  let span: [number, number] | undefined;
  if (today && level && level !== "alltime") {
    span = [today - (DAYS[level] - 1) * DAY, today];
  } else if (today && level && active.data) {
    const [first = today, last = today] = active.data;
    span = [first, today - last > DAYS.month * DAY ? last : today];
  }

  const days = span ? (span[1] - span[0]) / DAY + 1 : 0;
  const eitherStep = days > 2 && days <= MOST_HOURLY_DAYS;
  const chosen = useParam("step") ?? preferred;
  const step = days <= 2 || (eitherStep && chosen === "hour") ? "hour" : "day";
  const result = useReport(report, span ? { ...filters, step, from: isoDate(span[0]), to: isoDate(span[1]) } : null);
  if (level === "alltime" && active.error && !active.data) {
    return { ...result, rows: undefined, error: active.error, retry: () => void active.refetch(), step, eitherStep };
  }

  // Whole dates are asked for, so hours yet to come are cut off.
  const end = asOf ?? Infinity;
  const start = level === "hour" || level === "day" ? floor(end, HOUR) - 23 * HOUR : -Infinity;
  const rows = result.rows?.filter(({ time }) => Date.parse(time) >= start && Date.parse(time) <= end);
  return { ...result, rows, step, eitherStep, ongoing: span?.[1] === today };
}
