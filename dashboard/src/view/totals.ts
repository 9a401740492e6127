import type { Result } from "../api/reports";
import { useStats, type StatsRow } from "../api/stats";
import { addMonths } from "../lib/dates";
import { dateSpan } from "../lib/format";
import type { Metric } from "./metrics";
import { comparisonName, type Dates, type Period } from "./period";
import { where, type View } from "./view";

export interface Totals extends Result<StatsRow> {
  /** What the `previous_` figures cover, if there are any. */
  against?: string;
}

/** A month that is not over is set against the same days of the other month, or it would always seem to be down. */
function sameDaysBefore({ preset, dates, today, compare }: Period): Dates | undefined {
  if (preset !== "this_month" || !dates || !compare) return undefined;
  const months = compare === "year" ? -12 : -1;
  return { from: addMonths(dates.from, months), to: addMonths(today, months) };
}

/** One row of metrics for the whole view, with those of its comparison. */
export function useTotals(view: View, metrics: readonly Metric[]): Totals {
  const sameDays = sameDaysBefore(view.period);
  const now = useStats({ metrics, where: { ...where(view), compare: sameDays ? undefined : view.period.compare } });
  const before = useStats(sameDays ? { metrics, where: { ...where(view), ...sameDays } } : null);
  if (!sameDays) return { ...now, against: comparisonName(view.period) };

  const previous = Object.fromEntries(metrics.map((metric) => [`previous_${metric}`, before.rows?.[0]?.[metric]]));
  return {
    ...now,
    rows: now.rows?.map((row) => ({ ...row, ...previous })),
    superseded: now.superseded || before.superseded,
    against: dateSpan(sameDays.from, sameDays.to),
  };
}
