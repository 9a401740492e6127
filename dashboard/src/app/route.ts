/** The view lives in the fragment, as `#/page/id?name=value`, so the server needs only one route for it. */

import { useSyncExternalStore } from "react";
import { queryString, type Values } from "../lib/url";

export interface Route {
  page: string;
  id: string;
  params: Record<string, string | undefined>;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

let last: { hash: string; route: Route } | undefined;

function current(): Route {
  const { hash } = location;
  if (last?.hash !== hash) {
    const [, page = "", id = "", query] = /^#\/([^/?]*)\/?([^?]*)\??(.*)/.exec(hash) ?? [];
    last = { hash, route: { page, id: decode(id), params: Object.fromEntries(new URLSearchParams(query)) } };
  }
  return last.route;
}

function subscribe(changed: () => void) {
  addEventListener("hashchange", changed);
  return () => removeEventListener("hashchange", changed);
}

export const useRoute = () => useSyncExternalStore(subscribe, current);
export const useParam = (name: string) => useRoute().params[name] || undefined;

/** A parameter that must be one of `options`' keys. */
export function useChoice<Key extends string>(name: string, options: Record<Key, unknown>): Key | undefined {
  const value = useParam(name);
  return value !== undefined && Object.hasOwn(options, value) ? (value as Key) : undefined;
}

export function useWholeNumber(name: string): number | undefined {
  const value = useParam(name) ?? "";
  return /^\d{1,12}$/.test(value) ? Number(value) : undefined;
}

/** The store and the level follow the reader from page to page. */
export function href(page: string, id = "", params: Values = {}): string {
  const { store, level } = current().params;
  return `#/${page}${id && `/${encodeURIComponent(id)}`}${queryString({ store, level, ...params })}`;
}

export function hrefWith(changes: Values): string {
  const { page, id, params } = current();
  return href(page, id, { ...params, ...changes });
}

export function setParams(changes: Values) {
  location.hash = hrefWith(changes);
}
