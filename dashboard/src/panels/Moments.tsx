import type { Row } from "../api/types";
import { counted, percent, position, signed } from "../lib/format";

type Moment = Row<"moments">;

const KINDS: Record<string, string | undefined> = {
  drop: "People leave",
  replay: "Replayed",
  liked: "Liked",
  discussed: "Talked about",
};

export const momentName = (moment: Moment) => KINDS[moment.kind] ?? moment.kind;

function sizeOf({ kind, change }: Moment): string | undefined {
  if (change === null) return undefined;
  if (kind === "drop") return `${percent(Math.abs(change))} of views end here`;
  return kind === "replay" ? `${percent(change)} of views see it again` : undefined;
}

/** The places that are numbered on the retention chart, with what is said there. */
export function Moments({ moments }: { moments: Moment[] }) {
  return (
    <ol aria-label="Moments" className="grid gap-x-8 md:grid-cols-2">
      {moments.map((moment, index) => (
        <li key={index} className="flex gap-2.5 border-t border-line py-2.5">
          <span className="mt-px size-4.5 shrink-0 rounded-full bg-ink text-center text-[11px] leading-4.5 font-semibold text-card">
            {index + 1}
          </span>
          <div className="flex min-w-0 flex-col gap-1 wrap-anywhere">
            <p>
              <strong className="font-semibold">
                {momentName(moment)} at {position(moment.second)}–{position(moment.second + moment.seconds)}
              </strong>{" "}
              <span className="text-muted">{sizeOf(moment)}</span>
            </p>
            {moment.words && (
              <q dir="auto" className="line-clamp-3" title={moment.words}>
                {moment.words}
              </q>
            )}
            {moment.comment && (
              <p className="text-xs text-muted">
                {counted(moment.comments_count, "comment")}
                {moment.mean_score !== null && `, scoring ${signed(moment.mean_score)}`}. Most liked:{" "}
                <q dir="auto">{moment.comment}</q>
              </p>
            )}
          </div>
        </li>
      ))}
    </ol>
  );
}
