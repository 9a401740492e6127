import { useId, useRef, useState, type ReactNode, type ToggleEvent } from "react";

const GAP = 6;

interface Props {
  label: string;
  /** What the button shows. */
  button: ReactNode;
  /** In pixels. A narrower screen gets less. */
  width: number;
  children: (close: () => void) => ReactNode;
}

/** A button that opens a card beneath it. The browser closes it on Escape or a click elsewhere. */
export function Popover({ label, button, width, children }: Props) {
  const id = useId();
  const opener = useRef<HTMLButtonElement>(null);
  const [open, setOpen] = useState(false);

  function place(event: ToggleEvent<HTMLDivElement>) {
    setOpen(event.newState === "open");
    const anchor = opener.current?.getBoundingClientRect();
    if (!anchor) return;
    const screen = document.documentElement.clientWidth;
    const fitted = Math.min(width, screen - 2 * GAP);
    const top = anchor.bottom + GAP;
    Object.assign(event.currentTarget.style, {
      top: `${top}px`,
      left: `${Math.min(anchor.left, screen - fitted - GAP)}px`,
      width: `${fitted}px`,
      maxHeight: `calc(100dvh - ${top + GAP}px)`,
    });
  }

  return (
    <>
      <button ref={opener} className="control" aria-label={label} popoverTarget={id}>
        {button}
      </button>
      <div
        id={id}
        popover="auto"
        role="dialog"
        aria-label={label}
        className="card overflow-auto overscroll-contain p-3 text-ink shadow-xl"
        onBeforeToggle={place}
      >
        {open && children(() => document.getElementById(id)?.hidePopover())}
      </div>
    </>
  );
}
