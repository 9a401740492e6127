import { useState } from "react";
import { DayPicker } from "react-day-picker";
import { dateIn, earlier, later } from "../lib/dates";
import type { Dates, Period } from "../view/period";
import "./calendar.css";

const FIRST_MONTH = new Date("2005-01-01");

/** The first click marks one end of a range, and the second chooses it. The calendar works in UTC dates. */
export default function Calendar({ period, choose }: { period: Period; choose: (dates: Dates) => void }) {
  const [start, setStart] = useState<string>();
  const today = new Date(period.today);
  const shown = start ? { from: start, to: start } : period.dates;

  function click(day: Date) {
    const date = dateIn("UTC", day.getTime());
    if (start) choose({ from: earlier(start, date), to: later(start, date) });
    else setStart(date);
  }

  return (
    <DayPicker
      mode="range"
      timeZone="UTC"
      weekStartsOn={1}
      captionLayout="dropdown"
      today={today}
      startMonth={FIRST_MONTH}
      endMonth={today}
      defaultMonth={new Date(earlier(period.dates?.to ?? period.today, period.today))}
      disabled={{ after: today }}
      selected={shown && { from: new Date(shown.from), to: new Date(earlier(shown.to, period.today)) }}
      onSelect={(_, day) => click(day)}
      footer={start ? "Now choose the last day." : "Choose the first day."}
    />
  );
}
