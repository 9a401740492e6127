import { useReport } from "../api/reports";
import type { Row } from "../api/types";
import { href, hrefWith, setParams, useChoice, useParam } from "../app/route";
import { decimal, percent, utcDate, whole } from "../lib/format";
import { Segments } from "../ui/Controls";
import { Name } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import { Empty } from "../ui/States";
import { numberColumn, textColumn, type Column } from "../ui/Table";
import { VIDEO } from "./TopList";

export interface Slice {
  region?: string;
  category?: string;
}

type Listed = Omit<Row<"trend_forecast">, "probability" | "note">;

const ORDERS = { score: "Score", balanced_score: "Balanced score" };

export const CATEGORY: Column<{ category: string }> = textColumn("Category", "category", (category) => (
  <Name to={hrefWith({ category })}>{category}</Name>
));

export const NO_VIDEOS = <Empty>No trending videos match.</Empty>;

/** A list names a channel without its id, so the name leads to a search. */
function listed({ region, category }: Slice): Column<Listed>[] {
  return [
    numberColumn("Views", "views"),
    numberColumn("Likes", "likes"),
    textColumn("Channel", "channel_title", (q) => (
      <div className="flex max-w-56">
        <Name to={href("search", "", { q })}>{q}</Name>
      </div>
    )),
    ...(region
      ? []
      : [textColumn<Listed>("Region", "region", (code) => <Name to={hrefWith({ region: code })}>{code}</Name>)]),
    ...(category ? [] : [CATEGORY]),
  ];
}

export function PopularVideos({ slice }: { slice: Slice }) {
  const by = useChoice("by", ORDERS) ?? "score";
  const more = useLimit("popular");
  return (
    <Panel
      title="Popular videos"
      note={by === "score" ? "The score is mostly views" : "Views, days, liking and comments, each as a percentile"}
      controls={<Segments label="Order" param="by" value={by} options={ORDERS} />}
      result={useReport("popular_videos", { ...slice, by, limit: more.limit })}
      columns={[
        VIDEO,
        numberColumn(ORDERS[by], by, by === "score" ? whole : decimal),
        numberColumn("Days", "trending_days"),
        ...listed(slice),
      ]}
      bar={(row) => row[by]}
      more={more}
      empty={NO_VIDEOS}
    />
  );
}

export function DailyList({ slice, days }: { slice: Slice; days?: Row<"trending_regions"> }) {
  const date = useParam("date");
  const more = useLimit("daily");
  return (
    <Panel
      title="One day's list"
      note={`${date ? utcDate(date) : "The latest day"}, by views${slice.region ? "" : ", one region after another"}`}
      controls={
        <input
          type="date"
          aria-label="Day"
          className="field"
          min={days?.first_date}
          max={days?.last_date}
          value={date ?? days?.last_date ?? ""}
          onChange={(event) => setParams({ date: event.target.value })}
        />
      }
      result={useReport("trending_by_category", { ...slice, date, limit: more.limit })}
      columns={[numberColumn("Rank", "rank"), VIDEO, ...listed(slice)]}
      bar={(row) => row.views}
      more={more}
      empty={<Empty>No list for this day.</Empty>}
    />
  );
}

export function Forecast({ slice }: { slice: Slice }) {
  const more = useLimit("forecast");
  const result = useReport("trend_forecast", { ...slice, limit: more.limit });
  const notes = [...new Set(result.rows?.map((row) => row.note))].filter(Boolean);
  return (
    <Panel
      title="Forecast"
      note="New videos, by their chance of being in their category's top 10 two listed days later"
      result={result}
      columns={[VIDEO, numberColumn("Chance", "probability", percent), ...listed(slice)]}
      bar={(row) => row.probability ?? 0}
      more={more}
      empty={<Empty>No video was first seen on the latest day.</Empty>}
    >
      {(_, table) => (
        <>
          {notes.map((note) => (
            <p key={note} className="text-warn first-letter:uppercase">
              {note}
            </p>
          ))}
          {table}
        </>
      )}
    </Panel>
  );
}
