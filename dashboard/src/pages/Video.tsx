import { useReport } from "../api/reports";
import type { Row } from "../api/types";
import { position, utcDate } from "../lib/format";
import { CommentList } from "../panels/CommentList";
import { hasCounts, useHistoryLevel } from "../panels/counts";
import { Commenters, Keywords } from "../panels/Facets";
import { History } from "../panels/History";
import { Retention } from "../panels/Retention";
import { SentimentSplit } from "../panels/SentimentSplit";
import { SentimentTrend } from "../panels/SentimentTrend";
import { Totals, Trend } from "../panels/Trend";
import { LevelPicker } from "../ui/Controls";
import { ChannelName, Name } from "../ui/Names";
import { Heading } from "../ui/Page";
import { Panel, useLimit } from "../ui/Panel";
import { Empty } from "../ui/States";
import { numberColumn, textColumn, wide } from "../ui/Table";

export default function Video({ id }: { id: string }) {
  const subject = { video_id: id };
  const details = useReport("video_details", subject).rows;
  const history = useReport("video_history", subject);
  const level = useHistoryLevel(history);
  const video = details?.[0];

  // A transcript can arrive before any event, so it is still shown.
  if (details?.length === 0 && history.rows?.some(hasCounts) === false) {
    return (
      <>
        <Heading kind="Video" title={id} />
        <div className="card">
          <Empty command="viewlake ingest FILE">There are no events for this video.</Empty>
        </div>
        <Phrases video={id} />
      </>
    );
  }
  return (
    <>
      <Heading kind="Video" title={video?.title || id} about={<Details id={id} video={video} />}>
        <LevelPicker level={level} />
      </Heading>
      <Totals history={history} level={level} />
      <Trend subject={subject} level={level} />
      <Retention video={id} duration={video?.duration} />
      <div className="pair">
        <History result={history} />
        <SentimentSplit video={id} />
      </div>
      {video?.comments_count === 0 ? (
        <Phrases video={id} />
      ) : (
        <>
          {" "}
          <SentimentTrend filters={subject} level={level} step={level === "week" ? "hour" : "day"} />
          <div className="grid gap-4 xl:grid-cols-3">
            <Keywords filters={subject} level={level} />
            <Commenters filters={subject} level={level} />
            <Phrases video={id} />
          </div>
          <CommentList filters={subject} />
        </>
      )}
    </>
  );
}

function Details({ id, video }: { id: string; video: Row<"video_details"> | undefined }) {
  const facts = [
    video?.category,
    video?.duration && position(video.duration),
    video?.published_at && `Published ${utcDate(video.published_at)} (UTC)`,
    video?.title && id,
  ].filter(Boolean);
  const tags = [...new Set(video?.tags?.split("|"))].filter(Boolean);
  return (
    <>
      <p className="flex min-h-6 flex-wrap gap-x-4 leading-6">
        {video?.channel_id && (
          <span className="min-w-0 font-medium text-accent">
            <ChannelName id={video.channel_id} title={video.channel_title} />
          </span>
        )}
        {facts.map((fact, index) => (
          <bdi key={index}>{fact}</bdi>
        ))}
      </p>
      {tags.length > 0 && (
        <ul aria-label="Tags" className="mt-1.5 flex flex-wrap gap-1">
          {tags.map((tag) => (
            <li key={tag} dir="auto" className="chip">
              {tag}
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

function Phrases({ video }: { video: string }) {
  const more = useLimit("phrases");
  return (
    <Panel
      title="Transcript phrases"
      result={useReport("phrases", { video_id: video, limit: more.limit })}
      columns={[
        wide(textColumn("Phrase", "phrase", (phrase) => <Name>{phrase}</Name>)),
        numberColumn("Times", "count"),
      ]}
      bar={(row) => row.count}
      more={more}
      empty={<Empty command="viewlake import transcripts FILE">No transcript.</Empty>}
    />
  );
}
