import { useHealth } from "../api/health";
import { useStore } from "../api/reports";
import { Segments } from "../ui/Controls";

export function StoreSwitch() {
  const store = useStore();
  const health = useHealth();
  // A link may name a store that this server lacks, and its reader needs the way back.
  if (store === "delta" && !health?.stores.includes("scylla")) return null;
  return <Segments label="Store" param="store" value={store} options={{ delta: "Delta", scylla: "ScyllaDB" }} />;
}
