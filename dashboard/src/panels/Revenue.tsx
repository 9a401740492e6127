import { MOST_ROWS, mapRows, useReport } from "../api/reports";
import { useNames } from "../api/stats";
import type { Row } from "../api/types";
import { useChoice } from "../app/route";
import { sumDecimals } from "../lib/decimal";
import { capital, fullDate, money, whole } from "../lib/format";
import type { Column } from "../ui/columns";
import { Segments } from "../ui/Controls";
import { Name, VideoName } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import { Empty } from "../ui/States";
import { Figures } from "../ui/Stats";
import { rangeParams } from "../view/period";
import { unfiltered, type View } from "../view/view";

const GROUPS = { source: "Source", video: "Video", day: "Day" };
type Group = keyof typeof GROUPS;

/** A source, a video or a day, with what it earned in each currency. */
interface Earner {
  /** Empty for revenue that names no video. */
  key: string;
  earned: Map<string, Row<"revenue">>;
}

function earners(rows: Row<"revenue">[], by: Group): Earner[] {
  const byKey = new Map<string, Earner>();
  for (const row of rows) {
    const key = row[by] ?? "";
    const earner = byKey.get(key) ?? { key, earned: new Map() };
    earner.earned.set(row.currency, row);
    byKey.set(key, earner);
  }
  const all = [...byKey.values()];
  if (by === "day") return all.toSorted((a, b) => b.key.localeCompare(a.key));

  // Currencies cannot be added, so an earner is placed by its greatest share of any one.
  const totals = new Map<string, number>();
  for (const row of rows) totals.set(row.currency, (totals.get(row.currency) ?? 0) + Math.abs(Number(row.amount)));
  const share = (row: Row<"revenue">) => Number(row.amount) / (totals.get(row.currency) || 1);
  const weight = (earner: Earner) => Math.max(...[...earner.earned.values()].map(share));
  return all.toSorted((a, b) => weight(b) - weight(a));
}

function moneyColumn(header: string, currency: string, field: "amount" | "per_thousand_views"): Column<Earner> {
  const value = (earner: Earner) => earner.earned.get(currency)?.[field] ?? null;
  return { header, value, show: (earner) => money(value(earner), currency), numeric: true };
}

export function Revenue({ view }: { view: View }) {
  const { video, ...ofOneVideo } = GROUPS;
  const groups: Record<string, string> = view.subject.video_id ? ofOneVideo : { video, ...ofOneVideo };
  const by = (useChoice("revenue", groups) ?? (view.subject.video_id ? "source" : "video")) as Group;
  const more = useLimit("revenue_rows", 8);
  const params = { ...view.subject, ...rangeParams(view.period), limit: MOST_ROWS };
  const bySource = useReport("revenue", { ...params, by: "source" }).rows ?? [];
  const grouped = useReport("revenue", { ...params, by });
  const titles = useNames("video_id", grouped.rows?.map((row) => row.video) ?? []);

  const currencies = [...new Set(bySource.map((row) => row.currency))];
  const totals = currencies.map((currency) => {
    const amounts = bySource.filter((row) => row.currency === currency).map((row) => row.amount);
    return { label: `Total in ${currency}`, value: money(sumDecimals(amounts), currency) };
  });
  const titleOf = ({ key }: Earner) => (key ? (titles.get(key) ?? key) : "The channel itself");
  const names: Record<Group, Omit<Column<Earner>, "header">> = {
    source: { value: ({ key }) => key, show: ({ key }) => <Name>{capital(key)}</Name> },
    day: { value: ({ key }) => key, show: ({ key }) => <Name>{fullDate(key)}</Name> },
    video: {
      value: titleOf,
      show: (earner) => (earner.key ? <VideoName id={earner.key} title={titleOf(earner)} /> : titleOf(earner)),
      inCsv: [{ header: "Video id", value: ({ key }) => key }],
    },
  };
  // Rows that were grouped another way cannot stand in while these load.
  const isStale = grouped.rows?.some((row) => !(by in row));
  const result = { ...grouped, rows: isStale ? undefined : grouped.rows, whole: undefined };
  return (
    <Panel
      title="Revenue"
      note={`Currencies are never converted.${unfiltered(view)}`}
      controls={<Segments label="Group by" param="revenue" value={by} options={groups} />}
      lead={totals.length > 0 && <Figures stats={totals} />}
      result={mapRows(result, (rows) => earners(rows, by))}
      columns={[
        { header: GROUPS[by], wide: true, room: by === "video" ? 200 : undefined, ...names[by] },
        ...currencies.map((currency) => moneyColumn(currency, currency, "amount")),
        ...currencies.map((currency) => moneyColumn(`${currency} per 1,000 views`, currency, "per_thousand_views")),
      ]}
      more={more}
      empty={
        <Empty needs="revenue events" command="viewlake ingest FILE --type revenue">
          No revenue in this period.
        </Empty>
      }
      footer={
        grouped.whole && (
          <p className="text-xs text-warn">
            The totals are whole, but the list stops at {whole(MOST_ROWS)} amounts. A shorter range may fit.
          </p>
        )
      }
    />
  );
}
