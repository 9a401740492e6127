/** A table's order, kept in the address as `sort.TITLE=-COLUMN`. */

import { useQuery } from "@tanstack/react-query";
import type { Result } from "../api/reports";
import { setParams, useParam } from "../app/route";
import { slug } from "../lib/url";
import type { Column } from "./columns";

export interface Order<R> {
  column: Column<R>;
  falling: boolean;
}

const collator = new Intl.Collator(undefined, { numeric: true });
const orderParam = (title: string) => `sort.${slug(title)}`;

/** The order that the reader has chosen, if any. */
export function useOrder<R>(title: string, columns: Column<R>[]): Order<R> | undefined {
  const chosen = useParam(orderParam(title)) ?? "";
  const column = columns.find(({ header }) => slug(header) === chosen.replace(/^-/, ""));
  return column && { column, falling: chosen.startsWith("-") };
}

/** Figures start with the greatest and text with A. Choosing the same column again turns it round. */
export function chooseOrder<R>(title: string, column: Column<R>, now: Order<R> | undefined) {
  const falling = now?.column.header === column.header ? !now.falling : Boolean(column.numeric);
  setParams({ [orderParam(title)]: (falling ? "-" : "") + slug(column.header) });
}

/** As the `sort` parameter of `stats`, if the server can sort by that column. */
export function serverSort<R>(order: Order<R> | undefined): string | undefined {
  return order?.column.sortBy && (order.falling ? "-" : "") + order.column.sortBy;
}

/** Missing values come last either way. */
export function sorted<R>(rows: R[], order: Order<R> | undefined): R[] {
  if (!order || order.column.sortBy) return rows;
  const { column, falling } = order;
  return rows.toSorted((first, second) => {
    const a = column.value(first) ?? null;
    const b = column.value(second) ?? null;
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const difference = column.numeric ? Number(a) - Number(b) : collator.compare(String(a), String(b));
    return falling ? -difference : difference;
  });
}

/** The rows in an order. To sort a list that the server cannot, all of it is loaded first. */
export function useSorted<R>(result: Result<R>, order: Order<R> | undefined): Result<R> {
  const whole = order && !order.column.sortBy ? result.whole : undefined;
  const query = useQuery({
    queryKey: [...(whole?.key ?? []), "to sort"],
    queryFn: () => whole?.load() ?? [],
    enabled: whole !== undefined,
  });
  if (!whole) return { ...result, rows: result.rows && sorted(result.rows, order) };
  if (!query.data) return { ...result, error: query.error, superseded: !query.error };
  return { ...result, rows: sorted(query.data, order) };
}
