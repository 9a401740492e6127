import { useReport } from "../api/reports";
import { href } from "../app/route";
import { whole } from "../lib/format";
import { Ages, Countries, PeakHours } from "../panels/Audience";
import { COUNTS, NoEvents, SUBSCRIBERS, useHistoryLevel } from "../panels/counts";
import { History } from "../panels/History";
import { Revenue } from "../panels/Revenue";
import { VIDEO } from "../panels/TopList";
import { Totals, Trend } from "../panels/Trend";
import { LevelPicker } from "../ui/Controls";
import { Heading } from "../ui/Page";
import { Panel, useLimit } from "../ui/Panel";

export default function Channel({ id }: { id: string }) {
  const subject = { channel_id: id };
  const details = useReport("channel_details", subject).rows?.[0];
  const history = useReport("channel_history", subject);
  const level = useHistoryLevel(history);
  const more = useLimit("videos");
  const videos = useReport("channel_videos", level ? { ...subject, level, limit: more.limit } : null);
  return (
    <>
      <Heading
        kind="Channel"
        title={details?.channel_title || id}
        about={
          <>
            {details?.channel_title && (
              <>
                <bdi>{id}</bdi> ·{" "}
              </>
            )}
            {whole(details?.videos_count)} {details?.videos_count === 1 ? "video" : "videos"} ·{" "}
            <a className="underline" href={href("comments", "", { channel: id })}>
              Its comments
            </a>
          </>
        }
      >
        <LevelPicker level={level} />
      </Heading>
      <Totals history={history} level={level} subscribers />
      <Trend subject={subject} level={level} />
      <Panel
        title="Videos"
        result={videos}
        columns={[VIDEO, ...COUNTS]}
        bar={(row) => row.views_count}
        more={more}
        empty={<NoEvents />}
      />
      <Countries channel={id} />
      <div className="pair">
        <Ages channel={id} />
        <PeakHours channel={id} />
        <Revenue subject={subject} level={level} />
        <History result={history} extra={SUBSCRIBERS} />
      </div>
    </>
  );
}
