/** A page's headline figures, and the chart of whichever the reader chooses. */

import { emptyUnless } from "../api/reports";
import type { StatsRow } from "../api/stats";
import { setParams, useChoice } from "../app/route";
import { TimeChart, type Line } from "../charts/TimeChart";
import { Change } from "../ui/Change";
import { Segments } from "../ui/Controls";
import { Panel } from "../ui/Panel";
import { Failure } from "../ui/States";
import { METRICS, type Metric, type MetricStyle } from "../view/metrics";
import { comparisonName, type Period } from "../view/period";
import { useSeries, type Steps } from "../view/series";
import { STEPS, isPartial, type Step } from "../view/steps";
import { useTotals, type Totals } from "../view/totals";
import { hasFigures, type View } from "../view/view";
import { zoneName } from "../view/zone";
import { NoViews } from "./Breakdown";
import { dimensionColumn, metricColumn, previousColumn } from "./statsColumns";

interface Headline {
  metric: Metric;
  /** Taken away from `metric`. */
  less?: Metric;
  style: MetricStyle;
}

const plain = (metric: Metric): Headline => ({ metric, style: METRICS[metric] });

/** By their names in the address. */
const SHARED = {
  views: plain("views_count"),
  viewers: plain("viewers_count"),
  minutes: plain("minutes_count"),
  average: plain("mean_view_seconds"),
  likes: plain("likes_count"),
  comments: plain("comments_count"),
};
const OF_VIDEO: Record<string, Headline> = { ...SHARED, shares: plain("shares_count") };
const OF_CHANNEL: Record<string, Headline> = {
  ...SHARED,
  subscribers: {
    metric: "subscribers_gained",
    less: "subscribers_lost",
    style: { ...METRICS.subscribers_gained, label: "Net subscribers" },
  },
};

function figure({ metric, less }: Headline, row: StatsRow | undefined, prefix: "" | "previous_" = "") {
  const value = row?.[`${prefix}${metric}`];
  return less && typeof value === "number" ? value - (row?.[`${prefix}${less}`] ?? 0) : value;
}

export function Trend({ view }: { view: View }) {
  const { period } = view;
  const headlines = view.subject.video_id ? OF_VIDEO : OF_CHANNEL;
  const metrics = Object.values(headlines).flatMap(({ metric, less }) => (less ? [metric, less] : [metric]));
  const totals = useTotals(view, metrics);
  const series = useSeries(view, metrics);
  const [total] = totals.rows ?? [];
  // Imported comments come with no views.
  const usual = total?.comments_count && !total.views_count ? "comments" : "views";
  const chosen = useChoice("metric", headlines) ?? usual;
  const headline = headlines[chosen] ?? SHARED.views;
  const times = series.rows?.map((row) => String(row[series.step])) ?? [];

  function linesOf(rows: StatsRow[]): Line[] {
    const line = { label: period.label, colour: "blue", values: rows.map((row) => figure(headline, row)) } as const;
    const before = comparisonName(period);
    const values = rows.map((row) => figure(headline, row, "previous_"));
    if (!before) return [{ ...line, label: headline.style.label }];
    return [line, { label: before, colour: "grey", values, past: true }];
  }

  return (
    <>
      <Headlines headlines={headlines} chosen={chosen} totals={totals} />
      <Panel
        title="Over time"
        note={`${headline.style.label} ${stepNote(series.step, times, period)}`}
        controls={<StepPicker {...series} />}
        result={emptyUnless(series, hasFigures)}
        columns={[
          dimensionColumn(series.step, view),
          ...metrics.map(metricColumn),
          ...(period.compare ? metrics.map(previousColumn) : []),
        ]}
        empty={<NoViews view={view} />}
        tall
      >
        {(rows) => (
          <TimeChart
            label={`${headline.style.label} over time`}
            period={period}
            step={series.step}
            times={times}
            lines={linesOf(rows)}
            style={headline.style}
          />
        )}
      </Panel>
    </>
  );
}

interface HeadlinesProps {
  headlines: Record<string, Headline>;
  chosen: string;
  totals: Totals;
}

function Headlines({ headlines, chosen, totals: { rows, error, superseded, retry, against } }: HeadlinesProps) {
  const [row] = rows ?? [];
  return (
    <section aria-label="Totals" aria-busy={superseded || (!rows && !error)} className="card p-1.5">
      {error && !rows ? (
        <Failure message={error.message} retry={retry} />
      ) : (
        <div className="grid grid-cols-2 sm:grid-cols-4 xl:grid-cols-7">
          {Object.entries(headlines).map(([name, headline]) => (
            <button
              key={name}
              aria-pressed={name === chosen}
              title="Chart this"
              className="flex flex-col rounded-lg px-2.5 py-2 text-left -outline-offset-2 hover:bg-well aria-pressed:bg-tint max-sm:first:col-span-2"
              onClick={() => setParams({ metric: name })}
            >
              <span className="text-xs font-medium text-muted">{headline.style.label}</span>{" "}
              <strong className="text-xl font-semibold tracking-tight tabular-nums lg:text-2xl">
                {headline.style.format(figure(headline, row))}
              </strong>{" "}
              {against && (
                <span className="min-h-4 text-xs">
                  <Change
                    now={figure(headline, row)}
                    before={figure(headline, row, "previous_")}
                    style={headline.style}
                  />
                </span>
              )}
            </button>
          ))}
        </div>
      )}
      {against && <p className="px-2.5 py-1 text-xs text-muted">Compared with {against}</p>}
    </section>
  );
}

export function StepPicker({ step, steps }: Steps) {
  const options = Object.entries(STEPS).filter(([name]) => steps.includes(name as Step));
  return steps.length > 1 && <Segments label="Step" param="step" value={step} options={Object.fromEntries(options)} />;
}

export function stepNote(step: Step, times: string[], period: Period): string {
  const last = times.at(-1);
  const unfinished = last !== undefined && isPartial(step, last, period);
  return `by ${step}, in ${zoneName(period.zone)} time${unfinished ? `; the last ${step} is not complete` : ""}`;
}
