import { useReport } from "../api/reports";
import { Bar } from "../bar/Bar";
import { TopLists } from "../panels/TopList";
import { Heading } from "../ui/Page";
import { LoadingPage } from "../ui/States";
import { usePeriod } from "../view/period";

export function Top() {
  const { rows, error } = useReport("top_watched_videos", { level: "month", limit: 1 });
  const period = usePeriod(rows ? rows.length > 0 : error ? true : undefined);
  return (
    <>
      <Heading title="Top lists" />
      {period && <Bar period={period} />}
      {period ? <TopLists period={period} /> : <LoadingPage />}
    </>
  );
}
