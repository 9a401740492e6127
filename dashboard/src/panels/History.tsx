import type { Result } from "../api/reports";
import type { Row } from "../api/types";
import { LEVELS, type Level } from "../lib/levels";
import { Panel } from "../ui/Panel";
import type { Column } from "../ui/Table";
import { COUNTS, NoEvents } from "./counts";

export function History<R extends Row<"video_history">>({
  result,
  extra = [],
}: {
  result: Result<R>;
  extra?: Column<R>[];
}) {
  const period: Column<R> = { header: "Period", value: (row) => LEVELS[row.level as Level] };
  return (
    <Panel
      title="History"
      note="Each period ends at the as-of time"
      result={result}
      columns={[period, ...COUNTS, ...extra]}
      empty={<NoEvents />}
    />
  );
}
