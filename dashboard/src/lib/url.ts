export type Values = Record<string, string | number | undefined>;

/** With its `?`, leaving out what is unset. */
export function queryString(values: Values): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== "");
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text && `?${text}`;
}
