/** Adds amounts given as decimal text, exactly: floats would lose cents in the CSV. */
export function sumDecimals(amounts: string[]): string {
  const places = Math.max(1, ...amounts.map((amount) => amount.split(".")[1]?.length ?? 0));
  let sum = 0n;
  for (const amount of amounts) {
    const [units = "", fraction = ""] = amount.split(".");
    sum += BigInt(units + fraction.padEnd(places, "0"));
  }
  const sign = sum < 0n ? "-" : "";
  const digits = String(sum < 0n ? -sum : sum).padStart(places + 1, "0");
  return `${sign}${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
}
