import { useWholeReport, type Result } from "../api/reports";
import { useNames } from "../api/stats";
import { useChoice } from "../app/route";
import { sumDecimals } from "../lib/decimal";
import { capital, fullDate, money } from "../lib/format";
import type { Column } from "../ui/columns";
import { Segments } from "../ui/Controls";
import { Name, VideoName } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import { Empty } from "../ui/States";
import { Figures } from "../ui/Stats";
import { earners, withTitles, type Earner, type Group } from "../view/earners";
import { rangeParams } from "../view/period";
import { unfiltered, type View } from "../view/view";

const GROUPS = { source: "Source", video: "Video", day: "Day" };

function moneyColumn(header: string, currency: string, field: "amount" | "per_thousand_views"): Column<Earner> {
  const value = (earner: Earner) => earner.earned.get(currency)?.[field] ?? null;
  return { header, value, show: (earner) => money(value(earner), currency), numeric: true };
}

export function Revenue({ view }: { view: View }) {
  const { video, ...ofOneVideo } = GROUPS;
  const groups: Record<string, string> = view.subject.video_id ? ofOneVideo : { video, ...ofOneVideo };
  // The whole list is loaded, and a platform's videos can be very many.
  const usual = view.subject.channel_id ? "video" : "source";
  const by = (useChoice("revenue", groups) ?? usual) as Group;
  const more = useLimit("revenue_rows", 8);
  const params = { ...view.subject, ...rangeParams(view.period) };
  const bySource = useWholeReport("revenue", { ...params, by: "source" }).rows ?? [];
  const grouped = useWholeReport("revenue", { ...params, by });
  // Rows that were grouped another way cannot stand in while these load.
  const rows = grouped.rows?.every((row) => by in row) ? earners(grouped.rows, by) : undefined;
  const videos = by === "video" && rows ? rows : [];
  const titles = useNames(
    "video_id",
    videos.slice(0, more.limit).map(({ key }) => key || null),
  );
  const result: Result<Earner> = { ...grouped, rows, whole: undefined };
  if (videos.length > more.limit) {
    const key = ["revenue with titles", grouped.rows];
    result.whole = { key, load: () => withTitles(videos, view.subject) };
  }

  const currencies = [...new Set(bySource.map((row) => row.currency))];
  const totals = currencies.map((currency) => {
    const amounts = bySource.filter((row) => row.currency === currency).map((row) => row.amount);
    return { label: `Total in ${currency}`, value: money(sumDecimals(amounts), currency) };
  });
  const titleOf = ({ key, title }: Earner) => (key ? (title ?? titles.get(key) ?? key) : "The channel itself");
  const names: Record<Group, Omit<Column<Earner>, "header">> = {
    source: { value: ({ key }) => key, show: ({ key }) => <Name>{capital(key)}</Name> },
    day: { value: ({ key }) => key, show: ({ key }) => <Name>{fullDate(key)}</Name> },
    video: {
      value: titleOf,
      show: (earner) => (earner.key ? <VideoName id={earner.key} title={titleOf(earner)} /> : titleOf(earner)),
      inCsv: [{ header: "Video id", value: ({ key }) => key }],
    },
  };
  return (
    <Panel
      title="Revenue"
      note={`Currencies are never converted.${unfiltered(view)}`}
      controls={<Segments label="Group by" param="revenue" value={by} options={groups} />}
      lead={totals.length > 0 && <Figures stats={totals} />}
      result={result}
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
    />
  );
}
