/** What is drawn inside a plot. Points are in pixels. */

import { Area, LinePath } from "@visx/shape";
import { paint, type Colour } from "./Legend";

const MOST_DOTS = 15;

export interface CurvePoint {
  x: number;
  /** Null leaves a gap. */
  y: number | null;
  /** A figure that is not final, which is reached by a dotted line. */
  partial?: boolean;
}

interface CurveProps {
  points: CurvePoint[];
  colour: Colour;
  /** Shades the area down to here. */
  base?: number;
  /** For a line that is only there to compare with. */
  thin?: boolean;
}

const xOf = (point: CurvePoint) => point.x;
const yOf = (point: CurvePoint) => point.y ?? 0;
const isKnown = (point: CurvePoint | undefined) => point !== undefined && point.y !== null;
const isFinal = (point: CurvePoint | undefined) => isKnown(point) && !point?.partial;

export function Curve({ points, colour, base, thin }: CurveProps) {
  const line = {
    x: xOf,
    y: yOf,
    stroke: paint(colour),
    strokeWidth: thin || points.length > 200 ? 1.25 : 2,
    strokeLinejoin: "round" as const,
  };
  const near = (index: number) => [points[index - 1], points[index], points[index + 1]];
  const touchesPartial = (point: CurvePoint, index: number) =>
    isKnown(point) && near(index).some((other) => other?.partial);
  const needsDot = (point: CurvePoint, index: number) =>
    point.partial || (!thin && points.length <= MOST_DOTS) || near(index).filter(isKnown).length === 1;
  return (
    <g fill={paint(colour)}>
      {base !== undefined && <Area data={points} x={xOf} y0={base} y1={yOf} defined={isFinal} fillOpacity={0.1} />}
      <LinePath {...line} data={points} defined={isFinal} />
      <LinePath {...line} data={points} defined={touchesPartial} strokeDasharray="1 5" />
      {points.map(
        (point, index) =>
          point.y !== null &&
          needsDot(point, index) && (
            <circle
              key={index}
              cx={point.x}
              cy={point.y}
              r={thin ? 1.5 : 2.5}
              stroke={paint(colour)}
              strokeWidth={1.5}
              className={point.partial ? "fill-card" : undefined}
            />
          ),
      )}
    </g>
  );
}

type Span = [x: number, from: number, to: number];

export function Band({ spans, colour }: { spans: Span[]; colour: Colour }) {
  return <Area data={spans} x={([x]) => x} y0={([, from]) => from} y1={([, , to]) => to} fill={paint(colour)} />;
}

interface BarsProps {
  bars: Span[];
  /** The distance from one bar to the next. */
  pitch: number;
  widest: number;
  colour: Colour;
  /** For figures that are not final. */
  faint?: boolean;
}

/** One path for them all, since a series can have thousands. */
export function Bars({ bars, pitch, widest, colour, faint }: BarsProps) {
  const width = Math.min(pitch > 3 ? pitch * 0.75 : Math.max(pitch, 1.5), widest);
  const outlines = bars
    .filter(([, from, to]) => from !== to)
    .map(([x, from, to]) => `M${x - width / 2} ${from}V${to}h${width}V${from}z`);
  return <path d={outlines.join("")} fill={paint(colour)} fillOpacity={faint ? 0.4 : 1} />;
}
