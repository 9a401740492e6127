/** Filters on dimensions, kept in the address as `is.country=DE` and `not.device=tv`. */

import { useRoute } from "../app/route";
import type { Values } from "../lib/url";

export type Operator = "is" | "not";

export interface Filter {
  dimension: string;
  operator: Operator;
  /** Any of these. */
  values: string[];
}

export const filterParam = (operator: Operator, dimension: string) => `${operator}.${dimension}`;

export function useFilters(): Filter[] {
  const filters: Filter[] = [];
  for (const [name, given] of Object.entries(useRoute().params)) {
    const [, operator, dimension] = /^(is|not)\.(.+)/.exec(name) ?? [];
    const values = given?.filter(Boolean) ?? [];
    if (dimension && values.length > 0) filters.push({ dimension, operator: operator as Operator, values });
  }
  return filters;
}

export function chosenValues(filters: Filter[], operator: Operator, dimension: string): string[] {
  return filters.find((filter) => filter.operator === operator && filter.dimension === dimension)?.values ?? [];
}

/** The change of address that adds a value to a filter, or takes it out if it is there. */
export function toggling(filters: Filter[], operator: Operator, dimension: string, value: string): Values {
  const values = chosenValues(filters, operator, dimension);
  const next = values.includes(value) ? values.filter((other) => other !== value) : [...values, value];
  return { [filterParam(operator, dimension)]: next };
}

/** As the API takes them. */
export function filterParams(filters: Filter[]): Values {
  return Object.fromEntries(
    filters.map(({ dimension, operator, values }) => [operator === "is" ? dimension : `not.${dimension}`, values]),
  );
}
