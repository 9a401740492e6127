import { mapRows, type Result } from "../api/reports";
import { useSeries, type Series } from "../api/series";
import type { Row, Subject } from "../api/types";
import { useChoice } from "../app/route";
import { TimeChart, type Line } from "../charts/TimeChart";
import { amount, whole } from "../lib/format";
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

export function stepNote(series: Series<unknown>, level: Level | undefined): string {
  return level === "hour" ? "The last 24 hours, by hour, in UTC" : `By ${series.step}, in UTC`;
}

export function Trend({ subject, level }: { subject: Subject; level: Level | undefined }) {
  const metric = useChoice("metric", METRICS) ?? "views";
  const series = useSeries("timeseries", subject, level);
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
