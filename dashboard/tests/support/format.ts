/** Figures as a reader in the United States should see them, written apart from the page's own code. */

type Figure = string | number | null | undefined;

export const whole = (value: Figure) => Math.round(Number(value)).toLocaleString("en-US");
export const percent = (ratio: Figure) =>
  Number(ratio).toLocaleString("en-US", { style: "percent", minimumFractionDigits: 1 });
export const money = (amount: Figure, currency: string) =>
  Number(amount).toLocaleString("en-US", { style: "currency", currency });

export const change = (now: Figure, before: Figure) => (now === before ? "No change" : `from ${whole(before)}`);

export function minutesAndSeconds(value: Figure): string {
  const seconds = Math.round(Number(value));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
