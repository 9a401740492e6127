/** What is drawn inside a plot. Points are in pixels. */

import { Area, LinePath } from "@visx/shape";
import { paint, type Colour } from "./Legend";

const MOST_DOTS = 15;

interface CurveProps {
  points: [x: number, y: number][];
  base: number;
  colour: Colour;
  dashed?: boolean;
}

export function Curve({ points, base, colour, dashed }: CurveProps) {
  const shared = { data: points, x: ([x]: [number, number]) => x };
  return (
    <g fill={paint(colour)}>
      <Area {...shared} y0={base} y1={([, y]) => y} fillOpacity={0.1} />
      <LinePath
        {...shared}
        y={([, y]) => y}
        stroke={paint(colour)}
        strokeWidth={points.length > 200 ? 1.25 : 2}
        strokeLinejoin="round"
        strokeDasharray={dashed ? "5 3" : undefined}
      />
      {points.length <= MOST_DOTS && points.map(([x, y]) => <circle key={x} cx={x} cy={y} r={3} />)}
    </g>
  );
}

interface BarsProps {
  bars: [x: number, from: number, to: number][];
  /** The distance from one bar to the next. */
  pitch: number;
  widest: number;
  colour: Colour;
}

/** One path for them all, since a series can have thousands. */
export function Bars({ bars, pitch, widest, colour }: BarsProps) {
  const width = Math.min(pitch > 5 ? pitch * 0.75 : Math.max(pitch, 1.5), widest);
  const outlines = bars
    .filter(([, from, to]) => from !== to)
    .map(([x, from, to]) => `M${x - width / 2} ${from}V${to}h${width}V${from}z`);
  return <path d={outlines.join("")} fill={paint(colour)} />;
}
