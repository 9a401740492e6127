/** ScyllaDB has no `stats`, so with it chosen a page shows the fixed reports that it does answer. */

import { emptyUnless, useReport } from "../api/reports";
import type { Row, Subject } from "../api/types";
import { TimeChart } from "../charts/TimeChart";
import { dateIn } from "../lib/dates";
import { capital, country, hourName } from "../lib/format";
import { numberColumn, textColumn, wide, type Column } from "../ui/columns";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { METRICS } from "../view/metrics";
import { LEVELS, type Level, type Period } from "../view/period";
import type { View } from "../view/view";
import { LIKES, MINUTES, VIEWS } from "./TopList";

const COUNTS: (typeof VIEWS)[] = [VIEWS, MINUTES, LIKES, numberColumn("Comments", "comments_count")];
const COUNTRY: Column<{ country: string }> = wide(textColumn("Country", "country", country));
const NOTHING = <Empty needs="events from Kafka, or viewlake scylla fill">ScyllaDB has no views for this.</Empty>;

export function ScyllaReports({ view: { subject, period } }: { view: View }) {
  return (
    <>
      <p className="text-muted">ScyllaDB answers fixed reports, in UTC. Choose Delta to filter and compare.</p>
      <div className="pair">
        <History subject={subject} />
        <Days
          subject={subject}
          period={{ ...period, zone: "UTC", today: dateIn("UTC", period.asOf), dates: undefined }}
        />
        {subject.channel_id && <Viewers channel_id={subject.channel_id} />}
      </div>
    </>
  );
}

function History({ subject }: { subject: Subject }) {
  const scope = subject.video_id ? "video" : subject.channel_id ? "channel" : "platform";
  const period: Column<Row<"video_history">> = {
    header: "Period",
    value: (row) => LEVELS[row.level as Level],
    wide: true,
  };
  return (
    <Panel
      title="History"
      result={useReport(`${scope}_history`, subject as Required<Subject>)}
      columns={[period, ...COUNTS]}
      empty={NOTHING}
    />
  );
}

function Days({ subject, period }: { subject: Subject; period: Period }) {
  return (
    <Panel
      title="Over time"
      note="Views in each of the last 30 days"
      result={emptyUnless(useReport("timeseries", subject), (row) => row.views_count)}
      columns={[textColumn("Time", "time"), ...COUNTS]}
      empty={NOTHING}
    >
      {(rows) => (
        <TimeChart
          label="Views over time"
          period={period}
          step="day"
          times={rows.map((row) => row.time.slice(0, 10))}
          lines={[{ label: "Views", colour: "blue", values: rows.map((row) => row.views_count) }]}
          style={METRICS.views_count}
          height={200}
          fixed
        />
      )}
    </Panel>
  );
}

function Viewers(channel: { channel_id: string }) {
  const shared = { note: "All time", empty: NOTHING, bar: (row: { views_count: number }) => row.views_count };
  return (
    <>
      <Panel title="Countries" {...shared} result={useReport("countries", channel)} columns={[COUNTRY, ...COUNTS]} />
      <Panel<Row<"interaction">>
        title="Peak hours"
        {...shared}
        result={useReport("interaction", channel)}
        columns={[
          COUNTRY,
          numberColumn("Hour (UTC)", "peak_hour", (hour) => hourName(hour ?? 0)),
          numberColumn("Views", "views_count"),
        ]}
      />
      <Panel<Row<"ages">>
        title="Ages"
        {...shared}
        result={useReport("ages", channel)}
        columns={[wide(textColumn("Age", "age_group", capital)), ...COUNTS]}
      />
    </>
  );
}
