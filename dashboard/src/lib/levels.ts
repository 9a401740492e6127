export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export const LEVELS = { hour: "Hour", day: "24 hours", week: "7 days", month: "30 days", alltime: "All time" };
export type Level = keyof typeof LEVELS;

export const floor = (time: number, bucket: number) => Math.floor(time / bucket) * bucket;
export const isoDate = (time: number) => new Date(time).toISOString().slice(0, 10);
