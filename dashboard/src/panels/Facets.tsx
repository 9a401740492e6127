/** Comments by video, keyword and commenter. Each list takes the other lists' filters, never its own. */

import { Funnel } from "lucide-react";
import { useReport } from "../api/reports";
import { isAdmin } from "../api/session";
import { href, setParams, useParam } from "../app/route";
import type { Level } from "../lib/levels";
import { CommenterName, Name } from "../ui/Names";
import { Panel, useLimit } from "../ui/Panel";
import { Command, Empty } from "../ui/States";
import type { Column } from "../ui/Table";
import { BY_CLASS, NoComments, OVERALL, subjectOf, type Filters } from "./sentiment";
import { VIDEO } from "./TopList";

interface Props {
  filters: Filters;
  level: Level | undefined;
  /** Whether a row can be chosen as a filter. */
  choosing?: boolean;
}

function Choose({ param, value, name }: { param: string; value: string; name: string }) {
  const chosen = useParam(param) === value;
  return (
    <button
      className="button -ms-1.5 size-6 rounded p-0 aria-pressed:bg-accent aria-pressed:text-card"
      aria-label={`Filter by ${name}`}
      title={chosen ? "Remove this filter" : "Filter by this"}
      aria-pressed={chosen}
      onClick={() => setParams({ [param]: chosen ? undefined : value, offset: undefined })}
    >
      <Funnel size={13} />
    </button>
  );
}

function choosable<R>(column: Column<R>, param: string | undefined, value: (row: R) => string): Column<R> {
  if (!param) return column;
  const show = (row: R) => (
    <>
      <Choose param={param} value={value(row)} name={String(column.value(row))} />
      {column.show?.(row)}
    </>
  );
  return { ...column, show };
}

const byComments = (row: { comments_count: number }) => row.comments_count;

export function CommentedVideos({ filters, level, choosing }: Props) {
  const { keyword, user_id } = filters;
  const more = useLimit("videos");
  const channel = subjectOf(undefined, useParam("channel"));
  const result = useReport(
    "sentiment_videos",
    level ? { ...channel, keyword, user_id, level, limit: more.limit } : null,
  );
  const video = choosable(VIDEO, choosing ? "video" : undefined, (row) => row.video_id);
  return (
    <Panel
      title="Videos"
      result={result}
      columns={[video, ...OVERALL, ...BY_CLASS]}
      bar={byComments}
      more={more}
      empty={<NoComments />}
    />
  );
}

export function Keywords({ filters, level, choosing }: Props) {
  const { video_id, channel_id, user_id } = filters;
  const more = useLimit("keywords");
  const result = useReport("keywords", level ? { video_id, channel_id, user_id, level, limit: more.limit } : null);
  const keyword: Column<{ keyword: string }> = {
    header: "Keyword",
    value: (row) => row.keyword,
    show: (row) => (
      <Name
        to={href("comments", "", { video: video_id, channel: channel_id, user: user_id, keyword: row.keyword, level })}
      >
        {row.keyword}
      </Name>
    ),
    wide: true,
  };
  return (
    <Panel
      title="Keywords"
      result={result}
      columns={[choosable(keyword, choosing ? "keyword" : undefined, (row) => row.keyword), ...OVERALL]}
      bar={byComments}
      more={more}
      empty={
        <Empty>
          No keyword is mentioned in this period.{" "}
          {isAdmin && (
            <>
              They are listed in <Command>VIEWLAKE_KEYWORDS</Command>
            </>
          )}
        </Empty>
      }
    />
  );
}

export function Commenters({ filters, level, choosing }: Props) {
  const { video_id, channel_id, keyword } = filters;
  const more = useLimit("commenters");
  const result = useReport("commenters", level ? { video_id, channel_id, keyword, level, limit: more.limit } : null);
  const commenter: Column<{ user_id: string; user_name: string | null }> = {
    header: "Commenter",
    value: (row) => row.user_name || row.user_id,
    show: (row) => <CommenterName id={row.user_id} name={row.user_name} />,
    wide: true,
  };
  return (
    <Panel
      title="Top commenters"
      result={result}
      columns={[choosable(commenter, choosing ? "user" : undefined, (row) => row.user_id), ...OVERALL]}
      bar={byComments}
      more={more}
      empty={<NoComments>No named commenters in this period.</NoComments>}
    />
  );
}
