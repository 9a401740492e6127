import { mapRows, useReport } from "../api/reports";
import { useChoice } from "../app/route";
import { RetentionChart, type Point } from "../charts/RetentionChart";
import { amount, compact, percent, roundPercent } from "../lib/format";
import { Segments } from "../ui/Controls";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { numberColumn } from "../ui/Table";

const GRAINS = { minute: "By minute", fine: "Fine", second: "By second" };
const MOST_SECONDS = 1_800;

const BY_MINUTE = { measure: "Times seen", tick: compact, format: amount, note: "How many times each minute was seen" };
const BY_SHARE = {
  measure: "Watched",
  tick: roundPercent,
  format: percent,
  note: "The share of views that played each part",
};

export function Retention({ video, duration }: { video: string; duration: number | null | undefined }) {
  const { second, ...coarser } = GRAINS;
  const grains: Record<string, string> = duration && duration <= MOST_SECONDS ? { ...coarser, second } : coarser;
  const grain = useChoice("retention", grains) ?? "fine";
  const byMinute = grain === "minute";
  const minutes = useReport("histogram", byMinute ? { video_id: video } : null);
  const steps = useReport("retention", byMinute ? null : { video_id: video, step: grain === "second" ? 1 : undefined });
  const points = byMinute
    ? mapRows(minutes, (rows) =>
        rows.map((row): Point => ({ second: row.minute * 60, watched: row.views_count, likes: row.likes_count })),
      )
    : mapRows(steps, (rows) =>
        rows.map((row): Point => ({ second: row.second, watched: row.watched_ratio, likes: row.likes_count })),
      );
  const { note, ...scale } = byMinute ? BY_MINUTE : BY_SHARE;
  return (
    <Panel
      title="Retention"
      note={`${note}, over all time; rewatching counts`}
      controls={<Segments label="Grain" param="retention" value={grain} options={grains} />}
      result={mapRows(points, (rows) => (rows.some((row) => row.watched || row.likes) ? rows : []))}
      columns={[
        numberColumn("Second", "second"),
        numberColumn(scale.measure, "watched"),
        numberColumn("Likes", "likes"),
      ]}
      empty={<Empty>No playback says where in the video it was. The tracker sends that.</Empty>}
      tall
    >
      {(rows) => <RetentionChart points={rows} {...scale} />}
    </Panel>
  );
}
