import world from "../generated/world.json";
import { amount, country } from "../lib/format";

/** By square root, or one large country would leave the rest blank. */
function shade(share: number): string {
  return `color-mix(in oklab, var(--color-blue) ${15 + 85 * Math.sqrt(share)}%, var(--color-well))`;
}

export function WorldMap({ measure, values }: { measure: string; values: Map<string, number> }) {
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
              className="fill-well stroke-card hover:stroke-ink"
              style={value > 0 ? { fill: shade(value / most) } : undefined}
            >
              {shape.country && <title>{`${country(shape.country)}: ${amount(value)}`}</title>}
            </path>
          );
        })}
      </svg>
      <p className="mt-2 flex items-center justify-center gap-2 text-xs text-muted">
        {amount(0)}
        <span
          className="h-2 w-28 rounded-full"
          style={{ background: `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(shade).join()})` }}
        />
        {amount(most)} {measure}
      </p>
    </div>
  );
}
