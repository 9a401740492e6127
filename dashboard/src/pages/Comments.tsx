import { X } from "lucide-react";
import { useReport, useTitles } from "../api/reports";
import { access } from "../api/session";
import { setParams, useParam } from "../app/route";
import { CommentList } from "../panels/CommentList";
import { CommentedVideos, Commenters, Keywords } from "../panels/Facets";
import { subjectOf, useCommentLevel } from "../panels/sentiment";
import { SentimentTrend } from "../panels/SentimentTrend";
import { LevelPicker } from "../ui/Controls";
import { Heading } from "../ui/Page";

export default function Comments() {
  const [video, keyword, user, chosenChannel] = [
    useParam("video"),
    useParam("keyword"),
    useParam("user"),
    useParam("channel"),
  ];
  const channel = access.channel ? undefined : chosenChannel;
  const filters = { ...subjectOf(video, channel), keyword, user_id: user };
  const level = useCommentLevel(subjectOf(undefined, channel));

  const titleOf = useTitles([video]);
  const channelTitle = useReport("channel_details", channel ? { channel_id: channel } : null).rows?.[0]?.channel_title;
  const userName = useReport("comment_list", user ? { ...subjectOf(), user_id: user, limit: 1 } : null).rows?.[0]
    ?.user_name;
  const chips = [
    { param: "channel", kind: "Channel", name: channel && (channelTitle || channel) },
    { param: "video", kind: "Video", name: video && titleOf(video) },
    { param: "keyword", kind: "Keyword", name: keyword },
    { param: "user", kind: "Commenter", name: user && (userName || user) },
  ].filter((chip) => chip.name);

  return (
    <>
      <Heading
        title="Comments"
        about={
          <div className="flex min-h-7 flex-wrap items-center gap-2">
            {chips.length === 0 && "Filter by a video, a keyword or a commenter to narrow the rest."}
            {chips.map(({ param, kind, name }) => (
              <button
                key={param}
                className="chip h-7 bg-tint text-ink"
                title="Remove this filter"
                onClick={() => setParams({ [param]: undefined, offset: undefined })}
              >
                <span className="shrink-0">{kind}:</span>{" "}
                <span dir="auto" className="max-w-64 truncate font-medium">
                  {name}
                </span>
                <X size={14} className="shrink-0" />
              </button>
            ))}
          </div>
        }
      >
        <LevelPicker level={level} />
      </Heading>
      <SentimentTrend filters={filters} level={level} />
      <CommentedVideos filters={filters} level={level} choosing />
      <div className="pair">
        <Keywords filters={filters} level={level} choosing />
        <Commenters filters={filters} level={level} choosing />
      </div>
      {(video ?? user) && <CommentList filters={filters} />}
    </>
  );
}
