import type { Row } from "../api/types";
import { NONE, whole } from "../lib/format";
import type { MetricStyle } from "../view/metrics";
import { Legend } from "./Legend";
import { Band, Curve } from "./marks";
import { Plot, thinned, valueAxis } from "./Plot";

const VIDEO = { label: "This video", colour: "blue" } as const;
const USUAL = { label: "Usual for the channel", colour: "pale" } as const;

interface Props {
  rows: Row<"pace">[];
  style: MetricStyle;
  /** Whether the last row's day is still going. */
  unfinished: boolean;
}

export function PaceChart({ rows, style, unfinished }: Props) {
  const days = rows.map((row) => row.days_since_published);
  const heights = rows.flatMap((row) => [row.value, row.usual_high ?? 0]);
  const usual = rows.filter((row) => row.usual_low !== null);
  const range = (row: Row<"pace"> | undefined) =>
    typeof row?.usual_low === "number" ? `${style.format(row.usual_low)} to ${style.format(row.usual_high)}` : NONE;
  return (
    <>
      <Plot
        label={`${style.label} since publishing`}
        height={200}
        across={{ domain: [0, days.at(-1) || 1], ticks: thinned(days), format: (day) => `Day ${whole(day)}` }}
        up={valueAxis(heights, style.tick, true)}
        stops={days}
        read={(index) => ({
          heading: `Day ${whole(days[index])}`,
          lines: [
            { ...VIDEO, value: style.format(rows[index]?.value) },
            { ...USUAL, value: range(rows[index]) },
          ],
        })}
      >
        {(x, y) => (
          <>
            <Band
              colour={USUAL.colour}
              spans={usual.map((row) => [x(row.days_since_published), y(row.usual_low ?? 0), y(row.usual_high ?? 0)])}
            />
            <Curve
              colour={VIDEO.colour}
              points={rows.map((row) => ({
                x: x(row.days_since_published),
                y: y(row.value),
                partial: unfinished && row === rows.at(-1),
              }))}
            />
          </>
        )}
      </Plot>
      <Legend items={usual.length > 0 ? [VIDEO, USUAL] : [VIDEO]} />
    </>
  );
}
