import { useReport } from "../api/reports";
import { isAdmin } from "../api/session";
import { useHistoryLevel } from "../panels/counts";
import { TopList } from "../panels/TopList";
import { Totals, Trend } from "../panels/Trend";
import { LevelPicker } from "../ui/Controls";
import { Heading } from "../ui/Page";

export function Overview() {
  const history = useReport("platform_history", isAdmin ? {} : null);
  const level = useHistoryLevel(history) ?? (isAdmin ? undefined : "alltime");
  return (
    <>
      <Heading title={isAdmin ? "Overview" : "Top lists"}>
        <LevelPicker level={level} />
      </Heading>
      {isAdmin && <Totals history={history} level={level} subscribers />}
      {isAdmin && <Trend subject={{}} level={level} />}
      <div className="pair">
        <TopList by="watched" of="videos" level={level} />
        <TopList by="watched" of="channels" level={level} />
        <TopList by="liked" of="videos" level={level} />
        <TopList by="liked" of="channels" level={level} />
      </div>
    </>
  );
}
