import { useHeartbeat } from "../api/freshness";
import { useStore } from "../api/reports";
import { useClock } from "../view/zone";

export function Freshness() {
  const { data: asOf, error, isFetched } = useHeartbeat(useStore());
  const clock = useClock();
  const age = asOf ? (
    <>
      As of <time dateTime={asOf}>{clock.exact(asOf)}</time>
    </>
  ) : (
    "Not refreshed yet"
  );
  return (
    <p className="flex min-h-4 items-center gap-1.5 text-xs text-muted tabular-nums">
      <span className={`size-2 shrink-0 rounded-full ${error ? "bg-orange" : asOf ? "bg-blue" : "bg-grey"}`} />
      <span>
        <span role="status" className="font-medium text-warn">
          {error && "Not updating. "}
        </span>
        {(asOf ?? (isFetched && !error)) && age}
      </span>
    </p>
  );
}
