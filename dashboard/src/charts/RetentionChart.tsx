import { position, whole } from "../lib/format";
import { Legend } from "./Legend";
import { Bars, Curve } from "./marks";
import { Plot, valueAxis } from "./Plot";

const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 7_200, 21_600];

export interface Point {
  second: number;
  watched: number | null;
  likes: number;
}

interface Props {
  points: Point[];
  measure: string;
  tick: (value: number) => string;
  format: (value: number | null) => string;
}

export function RetentionChart({ points, measure, tick, format }: Props) {
  const watched = { label: measure, colour: "blue" } as const;
  const likes = { label: "Likes", colour: "orange" } as const;
  const stops = points.map((point) => point.second);
  const [step, end] = [stops[1] ?? 60, stops.at(-1) ?? 0];
  const ticks = (room: number) => {
    const gap = ROUND_SECONDS.find((seconds) => seconds >= Math.max(step, end / room)) ?? end;
    return Array.from({ length: Math.floor(end / gap) + 1 }, (_, index) => index * gap);
  };
  const up = valueAxis(
    points.map((point) => point.watched ?? 0),
    tick,
    false,
  );
  const mostLikes = Math.max(...points.map((point) => point.likes));
  // Likes have a scale of their own, which keeps them to the lowest third.
  const perLike = up.domain[1] / 3 / (mostLikes || 1);

  return (
    <>
      <Plot
        label="Retention, with likes along the video"
        across={{ domain: [-step / 2, end + step / 2], ticks, format: position }}
        up={up}
        stops={stops}
        read={(index) => ({
          heading: `From ${position(stops[index])}`,
          lines: [
            { ...watched, value: format(points[index]?.watched ?? null) },
            { ...likes, value: whole(points[index]?.likes) },
          ],
        })}
      >
        {(x, y) => (
          <>
            <Bars
              colour="orange"
              pitch={x(step) - x(0)}
              widest={14}
              bars={points.map((point) => [x(point.second), y(0), y(point.likes * perLike)])}
            />
            <Curve colour="blue" base={y(0)} points={points.map((point) => [x(point.second), y(point.watched ?? 0)])} />
          </>
        )}
      </Plot>
      <Legend
        items={mostLikes ? [watched, { ...likes, label: `Likes (the tallest bar is ${whole(mostLikes)})` }] : [watched]}
      />
    </>
  );
}
