import { setParams, useParam } from "../app/route";
import { Bar } from "../bar/Bar";
import { useFilterable } from "../bar/FilterPicker";
import { ExploreChart } from "../panels/ExploreChart";
import { ExploreTable } from "../panels/ExploreTable";
import { Heading } from "../ui/Page";
import { LoadingPage } from "../ui/States";
import { OF_TIME, dimensionLabel } from "../view/dimensions";
import { METRICS, isMetric, type Metric } from "../view/metrics";
import { useView } from "../view/view";

const PLACES = ["First dimension", "Second dimension", "Third dimension"];

/** `by=none` asks for one row, since an address cannot hold an empty list. */
const NO_DIMENSION = "none";

const listed = (text: string) => [...new Set(text.split(","))];

/** Any metrics by any dimensions. */
export function Explore() {
  const view = useView({});
  const dimensions = [...useFilterable({}), ...Object.keys(OF_TIME)];
  const [first = "views_count", ...others] = listed(useParam("metrics") ?? "").filter(isMetric);
  const metrics: [Metric, ...Metric[]] = [first, ...others];
  const by = listed(useParam("by") ?? "day")
    .filter((name) => name && name !== NO_DIMENSION)
    .slice(0, PLACES.length);
  return (
    <>
      <Heading title="Explore" about="Any figures, split any way" />
      {view && <Bar period={view.period} view={view} />}
      <div className="card flex flex-col gap-4 p-4">
        <MetricPicker metrics={metrics} />
        <DimensionPicker by={by} dimensions={dimensions} />
      </div>
      {view && by.length > 0 && <ExploreChart view={view} metrics={metrics} by={by} />}
      {view ? <ExploreTable view={view} metrics={metrics} by={by} /> : <LoadingPage />}
    </>
  );
}

function MetricPicker({ metrics }: { metrics: Metric[] }) {
  function toggle(metric: Metric) {
    const next = metrics.includes(metric) ? metrics.filter((other) => other !== metric) : [...metrics, metric];
    setParams({ metrics: next.join() });
  }
  return (
    <fieldset className="flex flex-wrap gap-1.5">
      <legend className="pb-1.5 text-xs font-medium text-muted">Show</legend>
      {(Object.keys(METRICS) as Metric[]).map((metric) => (
        <button
          key={metric}
          className="chip h-7 hover:bg-tint aria-pressed:bg-accent aria-pressed:text-card"
          aria-pressed={metrics.includes(metric)}
          onClick={() => toggle(metric)}
        >
          {METRICS[metric].label}
        </button>
      ))}
    </fieldset>
  );
}

function DimensionPicker({ by, dimensions }: { by: string[]; dimensions: string[] }) {
  function choose(place: number, dimension: string) {
    const next = by.toSpliced(place, 1, dimension).filter(Boolean);
    setParams({ by: next.join() || NO_DIMENSION });
  }
  return (
    <fieldset className="flex flex-wrap gap-1.5">
      <legend className="pb-1.5 text-xs font-medium text-muted">Split by</legend>
      {PLACES.slice(0, by.length + 1).map((label, place) => (
        <select
          key={label}
          aria-label={label}
          className="field"
          value={by[place] ?? ""}
          onChange={(event) => choose(place, event.target.value)}
        >
          <option value="">{place === 0 ? "Nothing" : "Nothing more"}</option>
          {[...new Set([...dimensions, ...by])]
            .filter((dimension) => dimension === by[place] || !by.includes(dimension))
            .map((dimension) => (
              <option key={dimension} value={dimension}>
                {dimensionLabel(dimension)}
              </option>
            ))}
        </select>
      ))}
    </fieldset>
  );
}
