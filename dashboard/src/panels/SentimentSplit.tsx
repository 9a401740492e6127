import { useReport } from "../api/reports";
import { Legend, paint } from "../charts/Legend";
import { percent, whole } from "../lib/format";
import { Panel } from "../ui/Panel";
import { Figures } from "../ui/Stats";
import { numberColumn } from "../ui/columns";
import { BY_CLASS, CLASSES, NoComments } from "./sentiment";

export function SentimentSplit({ video }: { video: string }) {
  return (
    <Panel
      title="Sentiment"
      note="All time"
      result={useReport("comments", { video_id: video })}
      columns={[
        numberColumn("Positive ratio", "positive_ratio"),
        numberColumn("Weighted by likes", "weighted_positive_ratio"),
        ...BY_CLASS,
      ]}
      empty={<NoComments>No comments yet.</NoComments>}
    >
      {([row]) => {
        const present = CLASSES.filter(({ key }) => row?.[key]);
        return (
          <>
            <Figures
              stats={[
                {
                  label: "Positive ratio",
                  value: percent(row?.positive_ratio),
                  note: "of positive and negative comments",
                },
                {
                  label: "Weighted by likes",
                  value: percent(row?.weighted_positive_ratio),
                  note: "each weighs 1 + its likes",
                },
              ]}
            />
            <div className="mt-4 flex h-4 gap-0.5 overflow-hidden rounded-full">
              {present.map(({ key, colour }) => (
                <div key={key} style={{ flexGrow: row?.[key], background: paint(colour) }} />
              ))}
            </div>
            <Legend
              items={present.map(({ key, label, colour }) => ({ colour, label: `${label} ${whole(row?.[key])}` }))}
            />
          </>
        );
      }}
    </Panel>
  );
}
