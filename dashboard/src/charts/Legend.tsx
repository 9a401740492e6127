export type Colour = "blue" | "orange" | "grey" | "pale";

export const paint = (colour: Colour) => `var(--color-${colour})`;

export function Swatch({ colour }: { colour: Colour }) {
  return <span className="inline-block size-2.5 shrink-0 rounded-sm" style={{ background: paint(colour) }} />;
}

export function Legend({ items }: { items: { label: string; colour: Colour }[] }) {
  return (
    <ul className="flex flex-wrap justify-center gap-x-4 text-xs text-muted">
      {items.map(({ label, colour }) => (
        <li key={label} className="flex items-center gap-1.5">
          <Swatch colour={colour} /> {label}
        </li>
      ))}
    </ul>
  );
}
