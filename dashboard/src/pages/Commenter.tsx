import { useReport } from "../api/reports";
import { CommentList } from "../panels/CommentList";
import { CommentedVideos, Keywords } from "../panels/Facets";
import { subjectOf, useCommentLevel } from "../panels/sentiment";
import { SentimentTrend } from "../panels/SentimentTrend";
import { LevelPicker } from "../ui/Controls";
import { Heading } from "../ui/Page";

export default function Commenter({ id }: { id: string }) {
  const filters = { ...subjectOf(), user_id: id };
  const name = useReport("comment_list", { ...filters, limit: 1 }).rows?.[0]?.user_name;
  const level = useCommentLevel(filters);
  return (
    <>
      <Heading kind="Commenter" title={name || id} about={<bdi>{id}</bdi>}>
        <LevelPicker level={level} />
      </Heading>
      <SentimentTrend filters={filters} level={level} />
      <div className="grid gap-4 lg:grid-cols-[2fr_1fr]">
        <CommentedVideos filters={filters} level={level} />
        <Keywords filters={filters} level={level} />
      </div>
      <CommentList filters={filters} />
    </>
  );
}
