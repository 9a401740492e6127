import { useReport, useStore } from "../api/reports";
import { access } from "../api/session";
import { href } from "../app/route";
import { Bar } from "../bar/Bar";
import { counted } from "../lib/format";
import { Alerts } from "../panels/Alerts";
import { Audience } from "../panels/Audience";
import { Breakdown } from "../panels/Breakdown";
import { Live } from "../panels/Live";
import { NewestVideo } from "../panels/Pace";
import { Playback } from "../panels/Playback";
import { Revenue } from "../panels/Revenue";
import { ScyllaReports } from "../panels/ScyllaReports";
import { Trend } from "../panels/Trend";
import { Contents } from "../ui/Contents";
import { Heading } from "../ui/Page";
import { LoadingPage } from "../ui/States";
import { useView, type View } from "../view/view";

export function Channel({ id }: { id: string }) {
  const details = useReport("channel_details", { channel_id: id }).rows?.[0];
  const view = useView({ channel_id: id });
  const about = (
    <p className="flex min-h-5 flex-wrap gap-x-4">
      {details && <span>{counted(details.videos_count, "video")}</span>}
      {details?.channel_title && <bdi>{id}</bdi>}
    </p>
  );
  return (
    <>
      <Heading kind="Channel" title={details?.channel_title || id} about={about} />
      {view ? <Panels id={id} view={view} /> : <LoadingPage />}
    </>
  );
}

function Panels({ id, view }: { id: string; view: View }) {
  // A creator's other pages are about their channel already.
  const named = access.channel ? undefined : id;
  if (useStore() === "scylla")
    return (
      <>
        <Bar period={view.period} />
        <ScyllaReports view={view} />
        <Revenue view={view} />
      </>
    );
  return (
    <>
      <Contents titles={["Videos", "Sources", "Devices", "Countries", "Playback", "Revenue"]}>
        <a className="link" href={href("comments", "", { channel: named })}>
          Its comments
        </a>
        <a className="link" href={href("explore", "", { "is.channel_id": named })}>
          Explore it
        </a>
      </Contents>
      <Bar period={view.period} view={view} />
      <Trend view={view} />
      <div className="trio">
        <NewestVideo view={view} />
        <Live view={view} />
        <Alerts view={view} />
      </div>
      <Breakdown
        title="Videos"
        view={view}
        dimensions={["video_id", "category"]}
        metrics={["views_count", "minutes_count", "mean_view_seconds", "mean_view_ratio", "likes_count"]}
      />
      <Audience view={view} />
      <Playback view={view} />
      <Revenue view={view} />
    </>
  );
}
