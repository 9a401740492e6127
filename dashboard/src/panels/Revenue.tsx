import { mapRows, useReport, useTitles } from "../api/reports";
import type { Row, Subject } from "../api/types";
import { useChoice } from "../app/route";
import { money, utcDate } from "../lib/format";
import type { Level } from "../lib/levels";
import { Segments } from "../ui/Controls";
import { Name, VideoName } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import { Empty } from "../ui/States";
import { textColumn, type Column } from "../ui/Table";

const GROUPS = { source: "Source", video: "Video", day: "Day" };
const MOST_TITLES = 50;

export function Revenue({ subject, level }: { subject: Subject; level: Level | undefined }) {
  const by = useChoice("revenue", GROUPS) ?? "source";
  const more = useLimit("revenue_rows");
  // Days come oldest first and a currency at a time, so a short list would miss the recent ones.
  const result = useReport(
    "revenue",
    level ? { ...subject, level, by, limit: by === "day" ? 1_000 : more.limit } : null,
  );
  const titleOf = useTitles(result.rows?.slice(0, MOST_TITLES).map((row) => row.video) ?? []);
  const name = (row: Row<"revenue">) =>
    row.day ?? row.source ?? (row.video ? titleOf(row.video) : "The channel itself");
  const group: Column<Row<"revenue">> = {
    header: by === "day" ? "Day (UTC)" : GROUPS[by],
    value: name,
    show: (row) =>
      row.video ? (
        <VideoName id={row.video} title={name(row)} />
      ) : (
        <Name>{row.day ? utcDate(row.day) : name(row)}</Name>
      ),
    wide: true,
  };
  return (
    <Panel
      title="Revenue"
      note="Currencies are never converted"
      controls={<Segments label="Group by" param="revenue" value={by} options={GROUPS} />}
      result={mapRows(result, (rows) => rows.toSorted((a, b) => (b.day ?? "").localeCompare(a.day ?? "")))}
      columns={[
        group,
        textColumn("Currency", "currency"),
        { header: "Amount", value: (row) => row.amount, show: (row) => money(row.amount, row.currency), numeric: true },
        {
          header: "Per 1,000 views",
          value: (row) => row.per_thousand_views,
          show: (row) => money(row.per_thousand_views, row.currency),
          numeric: true,
        },
      ]}
      more={by === "day" ? undefined : more}
      empty={<Empty command="viewlake ingest FILE --type revenue">No revenue in this period.</Empty>}
    >
      {(_, table) => <div className="*:max-h-94">{table}</div>}
    </Panel>
  );
}
