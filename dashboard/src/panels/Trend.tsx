import { mapRows, type Result } from "../api/reports";
import { useSeries, type Series } from "../api/series";
import type { Row, Subject } from "../api/types";
import { useChoice } from "../app/route";
import { TimeChart, type Line } from "../charts/TimeChart";
import { amount, utcDate, whole } from "../lib/format";
import type { Level } from "../lib/levels";
import { Segments } from "../ui/Controls";
import { Panel } from "../ui/Panel";
import { Stats } from "../ui/Stats";
import { textColumn } from "../ui/Table";
import { COUNTS, NoEvents, SUBSCRIBERS, hasCounts, type History } from "./counts";

const METRICS = {
  views: "Views",
  minutes: "Minutes",
  likes: "Likes",
  comments: "Comments",
  subscribers: "Subscribers",
};

function linesOf(metric: keyof typeof METRICS): Line<Row<"timeseries">>[] {
  if (metric !== "subscribers") return [{ key: `${metric}_count`, label: METRICS[metric], colour: "blue" }];
  return [
    { key: "subscribers_gained", label: "Subscribed", colour: "blue" },
    { key: "subscribers_lost", label: "Unsubscribed", colour: "orange", dashed: true },
  ];
}

export function StepPicker({ series }: { series: Series<unknown> }) {
  return (
    series.eitherStep && (
      <Segments label="Step" param="step" value={series.step} options={{ hour: "Hourly", day: "Daily" }} />
    )
  );
}

export function stepNote({ rows, step, ongoing }: Series<{ time: string }>, level: Level | undefined): string {
  const note = level === "hour" ? "The last 24 hours, in UTC" : `By ${step}, in UTC`;
  if (!rows?.length) return note;
  return ongoing ? `${note}; the last ${step} is not over` : `${note}, to ${utcDate(rows.at(-1)?.time)}`;
}

export function Trend({ subject, level }: { subject: Subject; level: Level | undefined }) {
  const series = useSeries("timeseries", subject, level);
  const any = (key: "views_count" | "comments_count") => series.rows?.some((row) => row[key]);
  // Imported comments come with no views.
  const metric = useChoice("metric", METRICS) ?? (any("comments_count") && !any("views_count") ? "comments" : "views");
  return (
    <Panel
      title="Over time"
      note={stepNote(series, level)}
      controls={
        <>
          <Segments label="Metric" param="metric" value={metric} options={METRICS} />
          <StepPicker series={series} />
        </>
      }
      result={mapRows(series, (rows) => (rows.some(hasCounts) ? rows : []))}
      columns={[textColumn("Time", "time"), ...COUNTS, ...SUBSCRIBERS]}
      empty={<NoEvents />}
      tall
    >
      {(rows) => <TimeChart label={`${METRICS[metric]} over time`} rows={rows} lines={linesOf(metric)} />}
    </Panel>
  );
}

interface TotalsProps {
  history: Result<History>;
  level: Level | undefined;
  subscribers?: boolean;
}

export function Totals({ history, level, subscribers }: TotalsProps) {
  return (
    <Stats
      result={history}
      stats={(rows) => {
        const row = rows.find((candidate) => candidate.level === level);
        const net = row && (row.subscribers_gained ?? 0) - (row.subscribers_lost ?? 0);
        return [
          { label: "Views", value: whole(row?.views_count) },
          { label: "Minutes watched", value: amount(row?.minutes_count) },
          { label: "Likes", value: whole(row?.likes_count) },
          { label: "Comments", value: whole(row?.comments_count) },
          ...(subscribers ? [{ label: "Net subscribers", value: whole(net) }] : []),
        ];
      }}
    />
  );
}
