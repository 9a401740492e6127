import { Check, Copy } from "lucide-react";
import { useRef, useState } from "react";

/** Text to paste elsewhere. */
export function Snippet({ label, children }: { label: string; children: string }) {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState<string>();

  async function copy() {
    try {
      await navigator.clipboard.writeText(children);
      setCopied(children);
    } catch {
      // A page served over plain HTTP has no clipboard, so the text is selected for the reader to copy.
      if (code.current) getSelection()?.selectAllChildren(code.current);
    }
  }

  return (
    <div role="group" aria-label={label} className="flex items-start gap-2 rounded-lg bg-well ps-3">
      <code ref={code} className="min-w-0 flex-1 py-2 text-xs leading-5 break-all whitespace-pre-wrap">
        {children}
      </code>
      <button className="button m-0.5" aria-label={`Copy ${label}`} title="Copy" onClick={() => void copy()}>
        {copied === children ? <Check size={16} /> : <Copy size={16} />}
      </button>
    </div>
  );
}
