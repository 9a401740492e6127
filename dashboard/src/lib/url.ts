type Value = string | number | undefined;

/** A list repeats its name. */
export type Values = Record<string, Value | Value[]>;

/** With its `?`, leaving out what is unset. */
export function queryString(values: Values): string {
  const query = new URLSearchParams();
  for (const [name, given] of Object.entries(values)) {
    for (const value of [given].flat()) {
      if (value !== undefined && value !== "") query.append(name, String(value));
    }
  }
  // Commas and slashes are legal in a query, and easier to read unescaped.
  const text = query.toString().replaceAll("%2C", ",").replaceAll("%2F", "/");
  return text && `?${text}`;
}

/** A title as part of an address or a file's name. */
export function slug(title: string): string {
  return title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
}
