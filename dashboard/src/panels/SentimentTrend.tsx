import { mapRows } from "../api/reports";
import { useSeries, type Step } from "../api/series";
import { useChoice } from "../app/route";
import { TimeChart } from "../charts/TimeChart";
import { signed } from "../lib/format";
import type { Level } from "../lib/levels";
import { Segments } from "../ui/Controls";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { textColumn } from "../ui/Table";
import { BY_CLASS, CLASSES, NoComments, OVERALL, type Filters } from "./sentiment";
import { StepPicker, stepNote } from "./Trend";

const VIEWS = { classes: "Comments", score: "Mean score" };

export function SentimentTrend({ filters, level, step }: { filters: Filters; level: Level | undefined; step?: Step }) {
  const view = useChoice("sentiment", VIEWS) ?? "classes";
  const series = useSeries("sentiment_timeseries", filters, level, step);
  return (
    <Panel
      title="Sentiment over time"
      note={stepNote(series, level)}
      controls={
        <>
          <Segments label="Measure" param="sentiment" value={view} options={VIEWS} />
          <StepPicker series={series} />
        </>
      }
      result={mapRows(series, (rows) => (rows.some((row) => row.comments_count) ? rows : []))}
      columns={[textColumn("Time", "time"), ...BY_CLASS, ...OVERALL]}
      empty={<NoComments>No dated comments in this period.</NoComments>}
      tall
    >
      {(rows) => {
        if (view === "classes") {
          const lines = CLASSES.filter(({ key }) => key !== "unscored_count" || rows.some((row) => row[key]));
          return <TimeChart label="Comments by class over time" rows={rows} lines={lines} stacked />;
        }
        if (rows.every((row) => row.mean_score === null))
          return <Empty command="viewlake model fetch">No comment has been scored.</Empty>;
        return (
          <TimeChart
            label="Mean score over time"
            rows={rows}
            lines={[{ key: "mean_score", label: "Mean score", colour: "blue" }]}
            format={signed}
          />
        );
      }}
    </Panel>
  );
}
