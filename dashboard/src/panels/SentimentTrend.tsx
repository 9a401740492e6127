import { emptyUnless, mapRows, useReport } from "../api/reports";
import type { Row } from "../api/types";
import { useChoice } from "../app/route";
import { TimeChart } from "../charts/TimeChart";
import { HOUR, addDays, dateIn } from "../lib/dates";
import { signed } from "../lib/format";
import { textColumn } from "../ui/columns";
import { Segments } from "../ui/Controls";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { METRICS } from "../view/metrics";
import type { Period } from "../view/period";
import { trimmed, useSteps, type Steps } from "../view/series";
import { hasBegun } from "../view/steps";
import { BY_CLASS, CLASSES, NoComments, OVERALL, type Filters } from "./sentiment";
import { StepPicker, stepNote } from "./Trend";

const VIEWS = { classes: "Comments", score: "Mean score" };

/** The longest series that the report gives, which stands for all time. */
const MOST_DAYS = 10_000;

type SentimentRow = Row<"sentiment_timeseries">;

/** This report has only hours and days. */
function useSentimentSteps(period: Period): Steps {
  const { step, steps } = useSteps(period, Infinity);
  const kept = steps.filter((other) => other === "hour" || other === "day");
  return { step: step === "hour" || step === "minute" ? "hour" : "day", steps: kept };
}

export function SentimentTrend({ filters, period }: { filters: Filters; period: Period }) {
  const view = useChoice("sentiment", VIEWS) ?? "classes";
  const steps = useSentimentSteps(period);
  const step = steps.step === "hour" ? "hour" : "day";
  const dates = period.dates ?? { from: addDays(period.today, 1 - MOST_DAYS), to: period.today };
  const result = useReport("sentiment_timeseries", { ...filters, ...dates, timezone: period.zone, step });

  const timeOf = (row: SentimentRow) => (step === "day" ? dateIn(period.zone, Date.parse(row.time)) : row.time);
  // Whole dates are asked for, so the hours outside a shorter window are cut off.
  const hours = period.level === "hour" ? 2 : period.level === "day" ? 24 : Infinity;
  const inPeriod = (row: SentimentRow) =>
    hasBegun(step, timeOf(row), period) && Date.parse(row.time) > period.asOf - hours * HOUR;
  const series = mapRows(result, (rows) =>
    period.dates ? rows.filter(inPeriod) : trimmed(rows, (row) => row.comments_count > 0),
  );
  const times = series.rows?.map(timeOf) ?? [];
  const chart = { period, step, times } as const;
  return (
    <Panel
      title="Sentiment over time"
      note={`Comments ${stepNote(step, times, period)}`}
      controls={
        <>
          <Segments label="Measure" param="sentiment" value={view} options={VIEWS} />
          <StepPicker {...steps} />
        </>
      }
      result={emptyUnless(series, (row) => row.comments_count)}
      columns={[textColumn("Time", "time"), ...BY_CLASS, ...OVERALL]}
      empty={<NoComments>No dated comments in this period.</NoComments>}
      tall
    >
      {(rows) => {
        if (view === "classes") {
          const classes = CLASSES.filter(({ key }) => key !== "unscored_count" || rows.some((row) => row[key]));
          const lines = classes.map((kind) => ({ ...kind, values: rows.map((row) => row[kind.key]) }));
          return (
            <TimeChart {...chart} label="Comments by class" lines={lines} style={METRICS.comments_count} stacked />
          );
        }
        if (rows.every((row) => row.mean_score === null))
          return <Empty command="viewlake model fetch">No comment has been scored.</Empty>;
        return (
          <TimeChart
            {...chart}
            label="Mean score over time"
            lines={[{ label: "Mean score", colour: "blue", values: rows.map((row) => row.mean_score) }]}
            style={{ format: signed, tick: signed }}
          />
        );
      }}
    </Panel>
  );
}
