import { AxisBottom, AxisLeft } from "@visx/axis";
import { scaleLinear, scaleLog } from "@visx/scale";
import type { ReactNode } from "react";
import { useWidth } from "../ui/useWidth";
import { Swatch, type Colour } from "./Legend";
import { useCursor, type Pick } from "./useCursor";

const HEIGHT = 260;
const MARGIN = { top: 10, right: 24, left: 46 };
const TICK_ROOM = 72;
const TEXT = { fill: "var(--color-muted)", fontSize: 12, fontFamily: "inherit" };
const BARE = { hideAxisLine: true, hideTicks: true, tickLength: 6, tickLabelProps: TEXT, labelProps: TEXT };

export interface Axis {
  domain: [number, number];
  /** Given how many labels there is room for. */
  ticks: (room: number) => number[];
  format: (value: number) => string;
  log?: boolean;
  title?: string;
}

export interface Reading {
  heading: string;
  lines: { label: string; value: string; colour?: Colour }[];
}

type Scale = (value: number) => number;

interface Props {
  label: string;
  across: Axis;
  up: Axis;
  /** Where each point lies across, rising. */
  stops: number[];
  read: (index: number) => Reading;
  /** Called with the indexes of the points that the reader chooses. */
  pick?: Pick;
  height?: number;
  children: (x: Scale, y: Scale) => ReactNode;
}

/** From zero, or below it, to a round number. */
export function valueAxis(values: number[], format: Axis["format"], whole: boolean): Axis {
  const least = Math.min(0, ...values);
  const most = Math.max(0, ...values) || (least ? 0 : 1);
  const scale = scaleLinear({ domain: [least, most] }).nice(4);
  const ticks = scale.ticks(4).filter((tick) => !whole || Number.isInteger(tick));
  return { domain: scale.domain() as Axis["domain"], ticks: () => ticks, format };
}

/** Evenly spaced ones among `candidates`. */
export function thinned(candidates: number[]): Axis["ticks"] {
  return (room) => candidates.filter((_, index) => index % Math.ceil(candidates.length / room) === 0);
}

function scaleOf({ domain, log }: Axis, range: [number, number]) {
  return log ? scaleLog<number>({ domain, range }) : scaleLinear<number>({ domain, range });
}

/** A chart's frame: its axes, and a cursor that reads it. */
export function Plot({ label, across, up, stops, read, pick, height = HEIGHT, children }: Props) {
  const [width, ref] = useWidth();
  const left = MARGIN.left + (up.title ? 14 : 0);
  const right = width - MARGIN.right;
  const bottom = height - (across.title ? 42 : 26);
  const x = scaleOf(across, [left, right]);
  const y = scaleOf(up, [bottom, MARGIN.top]);
  const places = stops.map((stop) => x(stop));
  const { index, anchor, shown, handlers } = useCursor(places, pick);
  const reading = read(index);
  const at = places[index] ?? 0;
  const anchoredAt = places[anchor ?? index] ?? at;

  return (
    <div
      ref={ref}
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-valuemin={0}
      aria-valuemax={stops.length - 1}
      aria-valuenow={index}
      aria-valuetext={[reading.heading, ...reading.lines.map((line) => `${line.label} ${line.value}`)].join(", ")}
      className={`relative touch-pan-y rounded select-none ${pick ? "cursor-zoom-in" : ""}`}
      style={{ height }}
      {...handlers}
    >
      {right > left && (
        <svg aria-hidden className="absolute size-full">
          {up.ticks(5).map((tick) => (
            <line key={tick} x1={left} x2={right} y1={y(tick)} y2={y(tick)} className="stroke-line" />
          ))}
          <AxisLeft
            {...BARE}
            scale={y}
            left={left}
            tickValues={up.ticks(5)}
            tickFormat={(tick) => up.format(+tick)}
            label={up.title}
            labelOffset={38}
          />
          <AxisBottom
            {...BARE}
            scale={x}
            top={bottom}
            tickValues={across.ticks(Math.max(2, Math.floor((right - left) / TICK_ROOM)))}
            tickFormat={(tick) => across.format(+tick)}
            label={across.title}
          />
          {children(x, y)}
          <rect
            x={Math.min(at, anchoredAt)}
            y={MARGIN.top}
            width={Math.abs(at - anchoredAt)}
            height={bottom - MARGIN.top}
            className="fill-accent/15"
          />
          {shown && <line x1={at} x2={at} y1={MARGIN.top} y2={bottom} className="stroke-muted" />}
        </svg>
      )}
      {shown && <Tip {...reading} at={at} width={width} zooms={pick !== undefined} />}
    </div>
  );
}

function Tip({ heading, lines, at, width, zooms }: Reading & { at: number; width: number; zooms: boolean }) {
  const side = at < width / 2 ? { left: at + 10 } : { right: width - at + 10 };
  const maxWidth = Math.max(at, width - at) - 10;
  return (
    <div
      className="card pointer-events-none absolute top-2 z-2 px-3 py-2 text-xs shadow-lg"
      style={{ ...side, maxWidth }}
    >
      <p className="font-medium">{heading}</p>
      {lines.map(({ label, value, colour }, index) => (
        <p key={index} className="mt-1 flex items-center gap-1.5">
          {colour && <Swatch colour={colour} />}{" "}
          <span className="me-auto min-w-0 pe-3 wrap-anywhere text-muted">{label}</span>
          <span className="tabular-nums">{value}</span>
        </p>
      ))}
      {zooms && <p className="mt-1.5 text-muted">Click or drag to zoom in</p>}
    </div>
  );
}
