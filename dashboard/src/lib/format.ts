/** Numbers, dates and countries in the reader's locale. */

export const NONE = "–";

function numbers(options: Intl.NumberFormatOptions) {
  const format = new Intl.NumberFormat(undefined, options);
  return (value: number | null | undefined) => (typeof value === "number" ? format.format(value) : NONE);
}

function dates(options: Intl.DateTimeFormatOptions) {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (time: string | number | null | undefined) => {
    const date = new Date(time ?? NaN);
    return Number.isNaN(date.getTime()) ? NONE : format.format(date);
  };
}

export const whole = numbers({ maximumFractionDigits: 0 });
export const decimal = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const signed = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "exceptZero" });
export const precise = numbers({ minimumSignificantDigits: 4, maximumSignificantDigits: 4 });
export const compact = numbers({ notation: "compact", maximumSignificantDigits: 3 });
export const percent = numbers({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
export const roundPercent = numbers({ style: "percent" });
export const seconds = numbers({ style: "unit", unit: "second", maximumFractionDigits: 1 });

const tenths = numbers({ maximumFractionDigits: 1 });
/** Keeps a fraction only where it matters, as in a few minutes of watch time. */
export const amount = (value: number | null | undefined) => (Math.abs(value ?? 0) < 10 ? tenths : whole)(value);

const calendar = { year: "numeric", month: "short", day: "numeric" } as const;
const clock = { hour: "numeric", minute: "2-digit" } as const;

export const utcDate = dates({ ...calendar, timeZone: "UTC" });
export const utcDay = dates({ month: "short", day: "numeric", timeZone: "UTC" });
export const utcMonth = dates({ year: "numeric", month: "short", timeZone: "UTC" });
export const utcClock = dates({ ...clock, timeZone: "UTC" });
export const utcTime = dates({ ...calendar, ...clock, timeZone: "UTC", timeZoneName: "short" });
export const localClock = dates({ ...clock, timeZoneName: "short" });
export const localTime = dates({ ...calendar, ...clock, timeZoneName: "short" });
export const localSecond = dates({ ...calendar, ...clock, second: "2-digit", timeZoneName: "short" });

/** A place in a video, as a player shows it. */
export function position(second: number | null | undefined): string {
  if (typeof second !== "number") return NONE;
  const total = Math.round(second);
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  const pad = (part: number) => String(part).padStart(2, "0");
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(total % 60)}`;
}

/** Amounts come as exact decimal text, which `Intl` formats without passing through a float. */
export function money(value: string | number | null, currency: string): string {
  if (value === null) return NONE;
  return new Intl.NumberFormat(undefined, { style: "currency", currency }).format(value as number);
}

const regions = new Intl.DisplayNames(undefined, { type: "region" });

export const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
export const isCountry = (code: string) => /^[A-Z]{2}$/.test(code);
export const country = (code: string) => (isCountry(code) ? (regions.of(code) ?? code) : capital(code));
