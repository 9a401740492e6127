import { Download } from "lucide-react";
import { useId, type ReactNode } from "react";
import type { Result } from "../api/reports";
import { setParams, useWholeNumber } from "../app/route";
import { downloadCsv } from "../lib/csv";
import { Boundary } from "./Boundary";
import { Failure, Loading } from "./States";
import { Table, type Column } from "./Table";

export const MOST_ROWS = 1_000;

export interface Limit {
  param: string;
  limit: number;
}

/** How many rows a list asks for; "Show more" raises it in the URL. */
export function useLimit(param: string, first = 10): Limit {
  return { param, limit: Math.min(useWholeNumber(param) || first, MOST_ROWS) };
}

interface Props<R> {
  title: string;
  note?: ReactNode;
  controls?: ReactNode;
  result: Result<R>;
  /** The table's columns, and the CSV's. */
  columns: Column<R>[];
  bar?: (row: R) => number;
  more?: Limit;
  empty: ReactNode;
  /** Holds a chart's room while it loads, so that the page does not jump. */
  tall?: boolean;
  footer?: ReactNode;
  /** Draws the rows some other way, with or without their table. */
  children?: (rows: R[], table: ReactNode) => ReactNode;
}

/** One request's rows in a card that loads, fails and downloads by itself. */
export function Panel<R>({
  title,
  note,
  controls,
  result,
  columns,
  bar,
  more,
  empty,
  tall,
  footer,
  children,
}: Props<R>) {
  const id = useId();
  const { rows, error, superseded, retry } = result;
  const download = () => {
    const lines = (rows ?? []).map((row) => columns.map((column) => column.value(row)));
    downloadCsv(title, [columns.map((column) => column.header), ...lines]);
  };

  let body = error ? <Failure message={error.message} retry={retry} /> : <Loading />;
  if (rows?.length) {
    const table = <Table label={title} rows={rows} columns={columns} bar={bar} />;
    body = <>{children ? children(rows, table) : table}</>;
  } else if (rows) {
    body = <>{empty}</>;
  }

  return (
    <section aria-labelledby={id} aria-busy={superseded || (!rows && !error)} className="card flex flex-col gap-3 p-4">
      <div className="flex items-start gap-2 max-md:flex-wrap">
        <div className="min-w-28 flex-1 pt-1">
          <h2 id={id} className="text-base font-semibold">
            {title}
          </h2>
          {note && <p className="text-xs text-muted">{note}</p>}
        </div>
        {controls && (
          <div className="flex max-w-full flex-wrap items-center gap-2 max-md:order-last max-md:basis-full">
            {controls}
          </div>
        )}
        <button
          className="button -me-1.5"
          aria-label={`Download ${title} as CSV`}
          title="Download as CSV"
          disabled={!rows?.length || superseded}
          onClick={download}
        >
          <Download size={16} />
        </button>
      </div>
      <div
        className={`flex flex-1 flex-col gap-3 transition-opacity ${superseded ? "opacity-60 delay-200" : ""} ${tall ? "min-h-72" : ""}`}
      >
        <Boundary>{body}</Boundary>
      </div>
      {rows && error && (
        <p role="alert" className="text-xs text-warn">
          These rows could not be updated. {error.message}
        </p>
      )}
      {more && rows && (superseded || rows.length >= more.limit) && more.limit < MOST_ROWS && (
        <button
          className="button -my-1.5 self-center text-xs"
          onClick={() => setParams({ [more.param]: Math.min(more.limit * 5, MOST_ROWS) })}
        >
          Show more
        </button>
      )}
      {footer}
    </section>
  );
}
