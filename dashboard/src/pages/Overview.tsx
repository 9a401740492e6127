import { Suspense, lazy } from "react";
import { useStatus } from "../api/health";
import { useStore } from "../api/reports";
import { href } from "../app/route";
import { Bar } from "../bar/Bar";
import { Alerts } from "../panels/Alerts";
import { Audience } from "../panels/Audience";
import { Breakdown } from "../panels/Breakdown";
import { Live } from "../panels/Live";
import { Playback } from "../panels/Playback";
import { Revenue } from "../panels/Revenue";
import { ScyllaReports } from "../panels/ScyllaReports";
import { TopLists } from "../panels/TopList";
import { Trend } from "../panels/Trend";
import { Contents } from "../ui/Contents";
import { Heading } from "../ui/Page";
import { LoadingPage } from "../ui/States";
import { useActivity, useView, type View } from "../view/view";

const Welcome = lazy(() => import("../panels/Welcome"));

/** The whole platform, for `admin`. */
export function Overview() {
  const view = useView({});
  const store = useStore();
  const everActive = useActivity({}, "alltime");
  const heading = <Heading title="Overview" />;
  if (!view || everActive === undefined)
    return (
      <>
        {heading}
        <LoadingPage />
      </>
    );
  if (store === "scylla")
    return (
      <>
        {heading}
        <Bar period={view.period} />
        <ScyllaReports view={view} />
        <TopLists period={view.period} />
      </>
    );
  return (
    <>
      {heading}
      {everActive ? <Panels view={view} /> : <EmptyLake view={view} />}
    </>
  );
}

function EmptyLake({ view }: { view: View }) {
  const arrived = useStatus().data?.layers.find((layer) => layer.layer === "bronze")?.rows ?? 0;
  return (
    <Suspense fallback={<LoadingPage />}>
      <Welcome arrived={arrived} />
      {arrived > 0 && <Panels view={view} />}
    </Suspense>
  );
}

function Panels({ view }: { view: View }) {
  const metrics = ["views_count", "minutes_count", "mean_view_seconds", "likes_count"] as const;
  return (
    <>
      <Contents titles={["Videos", "Sources", "Devices", "Countries", "Playback", "Revenue"]}>
        <a className="link" href={href("top")}>
          Top lists
        </a>
      </Contents>
      <Bar period={view.period} view={view} />
      <Trend view={view} />
      <div className="pair">
        <Live view={view} />
        <Alerts view={view} />
        <Breakdown title="Videos" view={view} dimensions={["video_id", "category"]} metrics={[...metrics]} />
        <Breakdown title="Channels" view={view} dimensions={["channel_id"]} metrics={[...metrics]} />
      </div>
      <Audience view={view} />
      <Playback view={view} />
      <Revenue view={view} />
    </>
  );
}
