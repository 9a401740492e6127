import type { ReactNode } from "react";
import type { Cell } from "../lib/csv";
import { NONE, amount } from "../lib/format";

export interface Column<R> {
  header: string;
  /** What the CSV holds: unrounded, and the same in every locale. */
  value: (row: R) => Cell;
  show?: (row: R) => ReactNode;
  /** Takes the spare width, and is cut short when there is none. */
  wide?: boolean;
  numeric?: boolean;
}

type KeysOf<R, Value> = { [K in keyof R]: R[K] extends Value ? K : never }[keyof R];

export function numberColumn<R>(header: string, key: KeysOf<R, number | null>, format = amount): Column<R> {
  const value = (row: R) => row[key] as number | null;
  return { header, value, show: (row) => format(value(row)), numeric: true };
}

export function textColumn<R>(
  header: string,
  key: KeysOf<R, string | null>,
  format?: (text: string) => ReactNode,
): Column<R> {
  const value = (row: R) => row[key] as string | null;
  const show = (row: R) => {
    const text = value(row);
    return text === null ? NONE : (format?.(text) ?? <bdi>{text}</bdi>);
  };
  return { header, value, show };
}

export const wide = <R,>(column: Column<R>): Column<R> => ({ ...column, wide: true });

interface Props<R> {
  label: string;
  rows: R[];
  columns: Column<R>[];
  /** Draws this figure as a bar behind the wide column. */
  bar?: (row: R) => number;
}

export function Table<R>({ label, rows, columns, bar }: Props<R>) {
  const longest = bar ? Math.max(...rows.map(bar), Number.MIN_VALUE) : 0;
  const align = (column: Column<R>) => (column.numeric ? "text-right tabular-nums xl:ps-4" : "text-left");
  return (
    <div
      role="group"
      aria-label={`${label}, scrollable`}
      tabIndex={0}
      className="relative -mx-2 max-h-160 overflow-auto"
    >
      <table className="w-full whitespace-nowrap">
        <thead className="sticky top-0 z-1 bg-card text-xs text-muted">
          <tr>
            {columns.map((column) => (
              <th key={column.header} scope="col" className={`px-2 pb-1.5 font-medium ${align(column)}`}>
                {column.header}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index} className={bar ? "" : "border-t border-line"}>
              {columns.map((column) => {
                const content = column.show ? column.show(row) : (column.value(row) ?? NONE);
                if (!column.wide)
                  return (
                    <td key={column.header} className={`h-8 px-2 ${align(column)}`}>
                      {content}
                    </td>
                  );
                return (
                  <td key={column.header} className="relative h-8 w-full max-w-0 min-w-40 px-1">
                    {bar && (
                      <div
                        className="absolute inset-y-0.5 left-0 rounded bg-tint"
                        style={{ width: `${(100 * Math.max(bar(row), 0)) / longest}%` }}
                      />
                    )}
                    <div className="relative flex items-center gap-1 px-1">{content}</div>
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
