import type { ReactNode } from "react";
import { slug } from "../lib/url";

function jumpTo(title: string) {
  const panel = document.getElementById(slug(title));
  panel?.scrollIntoView();
  panel?.focus({ preventScroll: true });
}

/** Shortcuts to the panels of a long page, by their titles. The children are links to other pages. */
export function Contents({ titles, children }: { titles: string[]; children?: ReactNode }) {
  return (
    <nav aria-label="On this page" className="-my-1 flex flex-wrap gap-x-4 text-[13px] text-muted *:py-1">
      {titles.map((title) => (
        <button key={title} className="link" onClick={() => jumpTo(title)}>
          {title}
        </button>
      ))}
      {children}
    </nav>
  );
}
