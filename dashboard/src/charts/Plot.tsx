import { AxisBottom, AxisLeft } from "@visx/axis";
import { useParentSize } from "@visx/responsive";
import { scaleLinear, scaleLog } from "@visx/scale";
import { useState, type KeyboardEvent, type PointerEvent, type ReactNode } from "react";
import { Swatch, type Colour } from "./Legend";

const HEIGHT = 260;
const MARGIN = { top: 10, right: 24, left: 46 };
const TICK_ROOM = 84;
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

/** A chart's frame: axes, and a cursor that the pointer or the arrow keys move from point to point. */
export function Plot({ label, across, up, stops, read, children }: Props) {
  const { parentRef, width } = useParentSize({ debounceTime: 0 });
  const [cursor, setCursor] = useState<number>();
  const [left, right] = [MARGIN.left + (up.title ? 14 : 0), width - MARGIN.right];
  const bottom = HEIGHT - (across.title ? 42 : 26);
  const [x, y] = [scaleOf(across, [left, right]), scaleOf(up, [bottom, MARGIN.top])];
  const last = stops.length - 1;
  const index = Math.min(cursor ?? 0, last);
  const [reading, at] = [read(index), x(stops[index] ?? 0)];

  function point(event: PointerEvent) {
    const pointer = event.clientX - event.currentTarget.getBoundingClientRect().left;
    const distances = stops.map((stop) => Math.abs(x(stop) - pointer));
    setCursor(distances.indexOf(Math.min(...distances)));
  }

  function press(event: KeyboardEvent) {
    if (event.key === "Escape") setCursor(undefined);
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: last }[event.key];
    if (next === undefined || event.altKey) return;
    event.preventDefault();
    setCursor(Math.max(0, Math.min(next, last)));
  }

  return (
    <div
      ref={parentRef}
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-valuemin={0}
      aria-valuemax={last}
      aria-valuenow={index}
      aria-valuetext={[reading.heading, ...reading.lines.map((line) => `${line.label} ${line.value}`)].join(", ")}
      className="relative touch-pan-y rounded select-none"
      style={{ height: HEIGHT }}
      onPointerDown={point}
      onPointerMove={point}
      onPointerLeave={(event) => setCursor(event.pointerType === "touch" ? cursor : undefined)}
      onFocus={() => setCursor(index)}
      onBlur={() => setCursor(undefined)}
      onKeyDown={press}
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
            tickValues={across.ticks(Math.max(2, Math.floor(width / TICK_ROOM)))}
            tickFormat={(tick) => across.format(+tick)}
            label={across.title}
          />
          {children(x, y)}
          {cursor !== undefined && <line x1={at} x2={at} y1={MARGIN.top} y2={bottom} className="stroke-muted" />}
        </svg>
      )}
      {cursor !== undefined && <Tip {...reading} at={at} width={width} />}
    </div>
  );
}

function Tip({ heading, lines, at, width }: Reading & { at: number; width: number }) {
  const side = at < width / 2 ? { left: at + 10 } : { right: width - at + 10 };
  return (
    <div className="card pointer-events-none absolute top-2 px-3 py-2 text-xs shadow-lg" style={side}>
      <p className="font-medium">{heading}</p>
      {lines.map(({ label, value, colour }) => (
        <p key={label} className="mt-1 flex items-center gap-1.5">
          {colour && <Swatch colour={colour} />} <span className="me-auto pe-3 text-muted">{label}</span>
          <span className="tabular-nums">{value}</span>
        </p>
      ))}
    </div>
  );
}
