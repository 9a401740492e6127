import type { ReactNode } from "react";
import { href } from "../app/route";

interface Props {
  title: string;
  /** What kind of thing the title names. */
  kind?: string;
  about?: ReactNode;
  children?: ReactNode;
}

/** A page's heading, with its controls as children. */
export function Heading({ title, kind, about, children }: Props) {
  return (
    <div className="flex flex-wrap items-end justify-between gap-x-6 gap-y-3">
      <title>{`${title} · viewlake`}</title>
      <div className="min-w-0 flex-1 basis-72">
        {kind && <p className="text-xs font-medium tracking-wide text-muted uppercase">{kind}</p>}
        <h1 className="text-2xl font-semibold tracking-tight wrap-anywhere">
          <bdi>{title}</bdi>
        </h1>
        {about && <div className="mt-1 wrap-anywhere text-muted">{about}</div>}
      </div>
      <div className="flex max-w-full flex-wrap items-center gap-2">{children}</div>
    </div>
  );
}

export function Notice({ title, children }: { title: string; children: ReactNode }) {
  return (
    <>
      <Heading title={title} about={children} />
      <a href={href("")} className="self-start text-accent underline">
        Go to the first page
      </a>
    </>
  );
}
