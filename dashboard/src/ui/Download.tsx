import { useMutation } from "@tanstack/react-query";
import { Download as Icon, LoaderCircle } from "lucide-react";
import type { Result } from "../api/reports";
import { downloadCsv } from "../lib/csv";
import { whole } from "../lib/format";
import { csvLines, type Column } from "./columns";
import { sorted, type Order } from "./order";

interface Props<R> {
  title: string;
  result: Result<R>;
  columns: Column<R>[];
  order: Order<R> | undefined;
}

/** Downloads every row of a list, however few are on screen. */
export function Download<R>({ title, result, columns, order }: Props<R>) {
  const download = useMutation({
    networkMode: "always",
    mutationFn: async () => {
      const rows = result.whole ? await result.whole.load() : (result.rows ?? []);
      downloadCsv(title, csvLines(columns, sorted(rows, order)));
      return rows.length;
    },
  });
  const wasCut = download.isSuccess && download.data === result.whole?.most;
  return (
    <>
      <button
        className="button -me-1.5"
        aria-label={`Download ${title} as CSV`}
        title="Download as CSV"
        disabled={!result.rows?.length || result.superseded}
        onClick={() => download.isPending || download.mutate()}
      >
        {download.isPending ? <LoaderCircle size={16} className="motion-safe:animate-spin" /> : <Icon size={16} />}
      </button>
      {(wasCut || download.error) && (
        <p role="alert" className="order-last basis-full text-xs text-warn">
          {download.error
            ? `The download failed. ${download.error.message}`
            : `The file has the first ${whole(download.data)} rows, which is all that this report gives.`}
        </p>
      )}
    </>
  );
}
