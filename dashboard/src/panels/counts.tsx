/** What the panels on views, likes and watch time share. */

import type { Result } from "../api/reports";
import type { Row } from "../api/types";
import { useLevel } from "../ui/Controls";
import { Empty } from "../ui/States";
import { numberColumn, type Column } from "../ui/Table";

export type Counts = Omit<Row<"video_history">, "level">;
export type History = Row<"video_history"> & Partial<Row<"channel_history">>;

export const VIEWS: Column<Counts> = numberColumn("Views", "views_count");
export const MINUTES: Column<Counts> = numberColumn("Minutes", "minutes_count");
export const LIKES: Column<Counts> = numberColumn("Likes", "likes_count");
export const COUNTS: Column<Counts>[] = [VIEWS, MINUTES, LIKES, numberColumn("Comments", "comments_count")];
export const SUBSCRIBERS: Column<Pick<Row<"channel_history">, "subscribers_gained" | "subscribers_lost">>[] = [
  numberColumn("Subscribed", "subscribers_gained"),
  numberColumn("Unsubscribed", "subscribers_lost"),
];

export function NoEvents({ children = "Nothing in this period." }: { children?: string }) {
  return <Empty command="viewlake ingest FILE">{children}</Empty>;
}

export function hasCounts(row: Counts): boolean {
  return Object.values(row).some((cell) => typeof cell === "number" && cell !== 0);
}

export function useHistoryLevel({ rows, error }: Result<History>) {
  return useLevel(rows ? rows.some((row) => row.level === "month" && hasCounts(row)) : error ? true : undefined);
}
