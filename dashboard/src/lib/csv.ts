import { slug } from "./url";

export type Cell = string | number | null | undefined;

function field(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // A leading apostrophe stops a spreadsheet from running text as a formula.
  const formula = /^(\s*[=+\-@]|[\t\r])/.test(cell) && !/^-\d+(\.\d+)?$/.test(cell);
  const text = formula ? `'${cell}` : cell;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function downloadCsv(title: string, lines: Cell[][]) {
  // Without the byte order mark, Excel does not read the file as UTF-8.
  const text = "\uFEFF" + lines.map((line) => line.map(field).join(",") + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = `${slug(title)}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
