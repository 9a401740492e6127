import { token } from "../api/session";
import { STATS_PATH, statsParams, useStats, type StatsRow } from "../api/stats";
import { queryString } from "../lib/url";
import { Change } from "../ui/Change";
import type { Column } from "../ui/columns";
import { serverSort, useOrder } from "../ui/order";
import { Panel, useLimit } from "../ui/Panel";
import { Snippet } from "../ui/Snippet";
import { METRICS, type Metric } from "../view/metrics";
import { comparisonName } from "../view/period";
import { where, type View } from "../view/view";
import { NoViews } from "./Breakdown";
import { dimensionColumn, metricColumn, previousColumn } from "./statsColumns";

const TITLE = "Table";

export interface ExploreProps {
  view: View;
  metrics: [Metric, ...Metric[]];
  by: string[];
}

function comparedColumn(metric: Metric): Column<StatsRow> {
  const style = METRICS[metric];
  return {
    ...metricColumn(metric),
    show: (row) => (
      <div className="py-1">
        <p>{style.format(row[metric])}</p>
        <p className="text-xs whitespace-normal">
          <Change now={row[metric]} before={row[`previous_${metric}`]} style={style} />
        </p>
      </div>
    ),
    inCsv: [previousColumn(metric)],
    room: 150,
  };
}

/** The explorer's rows, and the request that gives them. */
export function ExploreTable({ view, metrics, by }: ExploreProps) {
  const { compare } = view.period;
  const columns = [
    ...by.map((dimension) => dimensionColumn(dimension, view)),
    ...metrics.map(compare ? comparedColumn : metricColumn),
  ];
  const more = useLimit("rows", 40);
  const question = { metrics, by, where: { ...where(view), compare }, sort: serverSort(useOrder(TITLE, columns)) };
  const result = useStats({ ...question, limit: more.limit + 1 });
  const address = new URL(STATS_PATH + queryString(statsParams(question)), location.href).href;
  return (
    <>
      <Panel
        title={TITLE}
        note={compare && `Compared with ${comparisonName(view.period) ?? ""}`}
        result={result}
        columns={columns}
        more={more}
        empty={<NoViews view={view} />}
      />
      <section aria-labelledby="api" className="card flex flex-col gap-2 p-4">
        <h2 id="api" className="text-base font-semibold">
          From the API
        </h2>
        <Snippet label="the address">{address}</Snippet>
        <p className="text-xs text-muted">
          {token && "Send your token in the header Authorization: Bearer. "}
          Add format=csv for CSV, and limit for more than 1,000 rows.
        </p>
      </section>
    </>
  );
}
