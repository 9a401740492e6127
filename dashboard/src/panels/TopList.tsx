import { useReport } from "../api/reports";
import type { Row } from "../api/types";
import type { Level } from "../lib/levels";
import { ChannelName, VideoName } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import type { Column } from "../ui/Table";
import { LIKES, MINUTES, NoEvents, VIEWS } from "./counts";

export const VIDEO: Column<{ video_id: string; title: string | null; channel_id?: string | null }> = {
  header: "Video",
  value: (row) => row.title || row.video_id,
  show: (row) => <VideoName id={row.video_id} title={row.title} channel={row.channel_id} />,
  wide: true,
};

const CHANNEL: Column<Row<"top_watched_channels">> = {
  header: "Channel",
  value: (row) => row.channel_title || row.channel_id,
  show: (row) => <ChannelName id={row.channel_id} title={row.channel_title} />,
  wide: true,
};

interface Props {
  by: "watched" | "liked";
  of: "videos" | "channels";
  level: Level | undefined;
}

export function TopList({ by, of, level }: Props) {
  const more = useLimit(`${by}_${of}`);
  const result = useReport(`top_${by}_${of}`, level ? { level, limit: more.limit } : null);
  const name = (of === "videos" ? VIDEO : CHANNEL) as Column<Row<`top_watched_${typeof of}`>>;
  return (
    <Panel
      title={`Most ${by} ${of}`}
      result={result}
      columns={by === "watched" ? [name, VIEWS, MINUTES] : [name, LIKES, VIEWS]}
      bar={(row) => (by === "watched" ? row.views_count : row.likes_count)}
      more={more}
      empty={<NoEvents>{`No ${by === "watched" ? "views" : "likes"} in this period.`}</NoEvents>}
    />
  );
}
