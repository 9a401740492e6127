import type { Row } from "../api/types";
import { compact, counted, whole } from "../lib/format";
import { Plot, type Axis } from "./Plot";

function logAxis(values: number[], title: string): Axis {
  const decades = Math.max(1, Math.ceil(Math.log10(Math.max(1, ...values))));
  const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power);
  return { title, log: true, domain: [0.85, 10 ** decades], ticks: () => ticks, format: compact };
}

export function DegreeChart({ rows }: { rows: Row<"graph_degrees">[] }) {
  const points = rows.filter((row) => row.degree > 0);
  const degrees = points.map((point) => point.degree);
  return (
    <Plot
      label="Videos by their number of links"
      across={logAxis(degrees, "Links")}
      up={logAxis(
        points.map((point) => point.nodes),
        "Videos",
      )}
      stops={degrees}
      read={(index) => ({
        heading: counted(degrees[index] ?? 0, "link"),
        lines: [{ label: "Videos", value: whole(points[index]?.nodes) }],
      })}
    >
      {(x, y) =>
        points.map(({ degree, nodes }) => (
          <circle key={degree} cx={x(degree)} cy={y(nodes)} r={3} className="fill-blue/80" />
        ))
      }
    </Plot>
  );
}
