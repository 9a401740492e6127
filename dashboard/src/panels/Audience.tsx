/** Who watches a channel, where and when. These reports cover all time. */

import { useAsOf } from "../api/freshness";
import { mapRows, useReport } from "../api/reports";
import { useChoice } from "../app/route";
import { WorldMap } from "../charts/WorldMap";
import { capital, country, isCountry, localClock, percent, utcClock } from "../lib/format";
import { DAY, HOUR, floor } from "../lib/levels";
import { Segments } from "../ui/Controls";
import { Name } from "../ui/Names";
import { Panel } from "../ui/Panel";
import { numberColumn, type Column } from "../ui/Table";
import { NoEvents, type Counts } from "./counts";

const MEASURES = { views: "Views", likes: "Likes", minutes: "Minutes" };

const COUNTRY: Column<{ country: string }> = {
  header: "Country",
  value: (row) => country(row.country),
  show: (row) => <Name>{country(row.country)}</Name>,
  wide: true,
};

function useMeasure(param: string, rows: Counts[] = []) {
  const measure = useChoice(param, MEASURES) ?? "views";
  const key = `${measure}_count` as const;
  const value = (row: Counts) => row[key];
  // Unlikes can leave a group below zero, which is no share of anything.
  const total = rows.reduce((sum, row) => sum + Math.max(value(row), 0), 0);
  const share = (row: Counts) => (total ? Math.max(value(row), 0) / total : null);
  const columns: Column<Counts>[] = [
    numberColumn(MEASURES[measure], key),
    { header: "Share", value: share, show: (row) => percent(share(row)), numeric: true },
  ];
  return {
    measure,
    value,
    columns,
    picker: <Segments label="Measure" param={param} value={measure} options={MEASURES} />,
  };
}

export function Countries({ channel }: { channel: string }) {
  const result = useReport("countries", { channel_id: channel });
  const { measure, value, columns, picker } = useMeasure("countries", result.rows);
  return (
    <Panel
      title="Countries"
      note="All time"
      controls={picker}
      result={mapRows(result, (rows) => rows.toSorted((a, b) => value(b) - value(a)))}
      columns={[COUNTRY, ...columns]}
      bar={value}
      empty={<NoEvents>No viewers yet.</NoEvents>}
    >
      {(rows, table) =>
        rows.every((row) => !isCountry(row.country)) ? (
          table
        ) : (
          <div className="grid gap-6 lg:grid-cols-[3fr_2fr]">
            <WorldMap measure={measure} values={new Map(rows.map((row) => [row.country, value(row)]))} />
            <div className="min-w-0 *:max-h-90">{table}</div>
          </div>
        )
      }
    </Panel>
  );
}

export function Ages({ channel }: { channel: string }) {
  const result = useReport("ages", { channel_id: channel });
  const { value, columns, picker } = useMeasure("ages", result.rows);
  return (
    <Panel
      title="Ages"
      note="All time"
      controls={picker}
      result={result}
      columns={[{ header: "Age", value: (row) => capital(row.age_group), wide: true }, ...columns]}
      bar={value}
      empty={<NoEvents>No viewers yet.</NoEvents>}
    />
  );
}

export function PeakHours({ channel }: { channel: string }) {
  const result = useReport("interaction", { channel_id: channel });
  const today = floor(useAsOf("delta") ?? 0, DAY);
  const time = (row: { peak_hour: number }) => today + row.peak_hour * HOUR;
  const inUtc = new Date(today).getTimezoneOffset() === 0;
  const local: Column<{ peak_hour: number }> = {
    header: "Your time",
    value: (row) => localClock(time(row)),
    numeric: true,
  };
  return (
    <Panel
      title="Peak hours"
      note="The hour with most views in each country, over all time"
      result={mapRows(result, (rows) => rows.toSorted((a, b) => b.views_count - a.views_count))}
      columns={[
        COUNTRY,
        { ...numberColumn("Hour (UTC)", "peak_hour"), show: (row) => utcClock(time(row)) },
        ...(inUtc ? [] : [local]),
        numberColumn("Views", "views_count"),
      ]}
      bar={(row) => row.views_count}
      empty={<NoEvents>No views yet.</NoEvents>}
    >
      {(_, table) => <div className="*:max-h-82">{table}</div>}
    </Panel>
  );
}
