import { amount, compact, utcClock, utcDate, utcDay, utcMonth, utcTime } from "../lib/format";
import { DAY, HOUR } from "../lib/levels";
import { Legend, type Colour } from "./Legend";
import { Bars, Curve } from "./marks";
import { Plot, thinned, valueAxis, type Axis } from "./Plot";

export interface Line<R> {
  key: keyof R & string;
  label: string;
  colour: Colour;
  dashed?: boolean;
}

interface Props<R> {
  label: string;
  rows: R[];
  lines: Line<R>[];
  /** As bars, one line's on top of another's. */
  stacked?: boolean;
  /** For figures that are not counts. */
  format?: (value: number | null) => string;
}

const isMidnight = (time: number) => time % DAY === 0;

function timeAxis(times: number[], padding: number): Axis {
  const [first, last] = [times[0] ?? 0, times.at(-1) ?? 0];
  const domain: Axis["domain"] = [first - padding, last + padding];
  const midnights = times.filter(isMidnight);
  if (last - first > 300 * DAY) {
    return { domain, ticks: thinned(midnights.filter((time) => new Date(time).getUTCDate() === 1)), format: utcMonth };
  }
  if (last - first > 2 * DAY) return { domain, ticks: thinned(midnights), format: utcDay };
  return { domain, ticks: thinned(times), format: (time) => (isMidnight(time) ? utcDay : utcClock)(time) };
}

export function TimeChart<R extends { time: string }>({ label, rows, lines, stacked, format }: Props<R>) {
  const points = rows.map((row) => ({
    time: Date.parse(row.time),
    values: lines.map(({ key }) => row[key] as number | null),
  }));
  const times = points.map((point) => point.time);
  const step = times.every(isMidnight) ? DAY : HOUR;
  const below = (values: (number | null)[], layer: number) =>
    values.slice(0, layer).reduce<number>((sum, value) => sum + (value ?? 0), 0);
  const heights = points.flatMap(({ values }) =>
    stacked ? below(values, lines.length) : values.map((value) => value ?? 0),
  );

  return (
    <>
      <Plot
        label={label}
        across={timeAxis(times, stacked ? step / 2 : 0)}
        up={valueAxis(heights, format ?? compact, !format)}
        stops={times}
        read={(index) => ({
          heading: (step === HOUR ? utcTime : utcDate)(times[index]),
          lines: lines.map((line, layer) => ({
            ...line,
            value: (format ?? amount)(points[index]?.values[layer] ?? null),
          })),
        })}
      >
        {(x, y) =>
          lines.map(({ key, colour, dashed }, layer) =>
            stacked ? (
              <Bars
                key={key}
                colour={colour}
                pitch={x(step) - x(0)}
                widest={56}
                bars={points.map(({ time, values }) => [x(time), y(below(values, layer)), y(below(values, layer + 1))])}
              />
            ) : (
              <Curve
                key={key}
                colour={colour}
                dashed={dashed}
                base={y(0)}
                points={points
                  .filter(({ values }) => values[layer] !== null)
                  .map(({ time, values }) => [x(time), y(values[layer] ?? 0)])}
              />
            ),
          )
        }
      </Plot>
      <Legend items={lines} />
    </>
  );
}
