import world from "../generated/world.json";
import { country } from "../lib/format";
import type { MetricStyle } from "../view/metrics";
import { shade } from "./Legend";

/** By square root, or one large country would leave the rest blank. */
const shadeOf = (share: number) => shade(Math.sqrt(share));

interface Props {
  style: MetricStyle;
  values: Map<string, number>;
  choose: (country: string) => void;
}

/** The table beside it gives the keyboard the same choices. */
export function WorldMap({ style, values, choose }: Props) {
  const measure = style.label.toLowerCase();
  const most = Math.max(0, ...world.shapes.map((shape) => values.get(shape.country) ?? 0));
  return (
    <div>
      <svg role="img" aria-label={`Map of ${measure} by country`} viewBox={`0 0 ${world.width} ${world.height}`}>
        {world.shapes.map((shape, index) => {
          const value = values.get(shape.country) ?? 0;
          return (
            <path
              key={index}
              d={shape.outline}
              data-country={shape.country}
              className={`fill-well stroke-card ${values.has(shape.country) ? "cursor-pointer hover:stroke-ink" : ""}`}
              onClick={() => values.has(shape.country) && choose(shape.country)}
              style={value > 0 ? { fill: shadeOf(value / most) } : undefined}
            >
              {shape.country && (
                <title>{`${country(shape.country)}: ${style.format(values.get(shape.country))}`}</title>
              )}
            </path>
          );
        })}
      </svg>
      <p className="mt-2 flex items-center justify-center gap-2 text-xs text-muted">
        {style.format(0)}
        <span
          className="h-2 w-28 rounded-full"
          style={{ background: `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(shadeOf).join()})` }}
        />
        {style.format(most)} {measure}
      </p>
    </div>
  );
}
