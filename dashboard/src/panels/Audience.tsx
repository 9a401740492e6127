/** Who watches, from where, on what and when. */

import { useHealth } from "../api/health";
import { emptyUnless } from "../api/reports";
import { useStats } from "../api/stats";
import { setParams } from "../app/route";
import { WeekGrid } from "../charts/WeekGrid";
import { WorldMap } from "../charts/WorldMap";
import { Panel } from "../ui/Panel";
import { toggling } from "../view/filters";
import { METRICS, type Metric } from "../view/metrics";
import { where, type View } from "../view/view";
import { zoneName } from "../view/zone";
import { Breakdown, NoViews } from "./Breakdown";
import { dimensionColumn, metricColumn } from "./statsColumns";

const HOLD: [Metric, ...Metric[]] = ["views_count", "mean_view_seconds", "mean_view_ratio"];

export function Audience({ view }: { view: View }) {
  const own = useHealth()?.dimensions ?? [];
  return (
    <>
      <div className="pair">
        <Breakdown title="Sources" view={view} dimensions={["traffic_source", "referrer", "campaign"]} metrics={HOLD} />
        <Breakdown title="Devices" view={view} dimensions={["device", "os", "browser"]} metrics={HOLD} />
      </div>
      <Countries view={view} />
      <div className="pair">
        <Week view={view} />
        <Breakdown title="Audience" view={view} dimensions={["age_group", ...own]} metrics={HOLD} />
      </div>
    </>
  );
}

function Countries({ view }: { view: View }) {
  return (
    <Breakdown
      title="Countries"
      view={view}
      dimensions={["country"]}
      metrics={["views_count", "minutes_count", "likes_count"]}
      everyRow
    >
      {(rows, table, metric) => (
        <div className="grid gap-x-6 gap-y-3 lg:grid-cols-2">
          <WorldMap
            style={METRICS[metric]}
            values={new Map(rows.map((row) => [String(row.country), row[metric] ?? 0]))}
            choose={(country) => setParams(toggling(view.filters, "is", "country", country))}
          />
          <div className="min-w-0">{table}</div>
        </div>
      )}
    </Breakdown>
  );
}

function Week({ view }: { view: View }) {
  const by = ["weekday", "hour_of_day"];
  const result = useStats({ metrics: ["views_count"], by, where: where(view) });
  return (
    <Panel
      title="When they watch"
      note={`Views by hour of the week, in ${zoneName(view.period.zone)} time`}
      result={emptyUnless(result, (row) => row.views_count)}
      columns={[...by.map((dimension) => dimensionColumn(dimension, view)), metricColumn("views_count")]}
      empty={<NoViews view={view} />}
    >
      {(rows) => <WeekGrid rows={rows} />}
    </Panel>
  );
}
