import { emptyUnless } from "../api/reports";
import { useStats } from "../api/stats";
import { TimeChart } from "../charts/TimeChart";
import { clockIn, whole } from "../lib/format";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { Figures } from "../ui/Stats";
import { METRICS } from "../view/metrics";
import { hasFigures, where, type View } from "../view/view";
import { dimensionColumn, metricColumn } from "./statsColumns";

const COUNTS = ["viewers_count", "views_count", "minutes_count"] as const;

/** The last hour by minute, whatever the page's range. */
export function Live({ view }: { view: View }) {
  const period = { ...view.period, level: "hour" as const };
  const lastHour = where({ ...view, period });
  const minutes = useStats({ metrics: COUNTS, by: ["minute"], where: lastHour });
  const [hour] = useStats({ metrics: COUNTS, where: lastHour }).rows ?? [];
  // Events with no viewer's id make views but no viewers.
  const metric = hour?.views_count && !hour.viewers_count ? "views_count" : "viewers_count";
  const style = METRICS[metric];
  return (
    <Panel
      title="Watching now"
      note={`${style.label} in each minute of the hour to ${clockIn(period.zone).time(period.asOf)}`}
      result={emptyUnless(minutes, hasFigures)}
      columns={[dimensionColumn("minute", view), ...COUNTS.map(metricColumn)]}
      empty={<Empty needs="views as they happen, from the tracker or POST /events">No one in the last hour.</Empty>}
    >
      {(rows) => {
        const values = rows.map((row) => row[metric] ?? 0);
        // The present minute may have only just begun.
        const now = Math.max(...values.slice(-2));
        return (
          <>
            <Figures
              stats={[
                { label: `${style.label} now`, value: whole(now) },
                { label: "In the last hour", value: whole(hour?.[metric]) },
              ]}
            />
            <TimeChart
              label={`${style.label} by minute`}
              period={period}
              step="minute"
              times={rows.map((row) => String(row.minute))}
              lines={[{ label: style.label, colour: "blue", values }]}
              style={style}
              height={240}
              stacked
            />
          </>
        );
      }}
    </Panel>
  );
}
