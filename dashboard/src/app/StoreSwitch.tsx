import { useQuery } from "@tanstack/react-query";
import { get } from "../api/client";
import { useStore } from "../api/reports";
import type { Health } from "../api/types";
import { Segments } from "../ui/Controls";

export function StoreSwitch() {
  const store = useStore();
  const { data } = useQuery({ queryKey: ["health"], queryFn: () => get<Health>("health"), refetchInterval: false });
  // A link may name a store that this server lacks, and its reader needs the way back.
  if (store === "delta" && !data?.body.stores.includes("scylla")) return null;
  return <Segments label="Store" param="store" value={store} options={{ delta: "Delta", scylla: "ScyllaDB" }} />;
}
