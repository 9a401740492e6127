import { useReport } from "../api/reports";
import type { Row } from "../api/types";
import { useChoice } from "../app/route";
import { DegreeChart } from "../charts/DegreeChart";
import { decimal, whole } from "../lib/format";
import { Motifs, Neighbours, TopNodes } from "../panels/GraphLists";
import { Segments } from "../ui/Controls";
import { Name } from "../ui/Names";
import { Heading } from "../ui/Page";
import { Panel } from "../ui/Panel";
import { Empty } from "../ui/States";
import { Stats, type Stat } from "../ui/Stats";
import { numberColumn, textColumn, wide } from "../ui/Table";

const DIRECTIONS = { total: "Total", in: "In", out: "Out" };
const BUCKETS = { category: "Category", length: "Length", views: "Views" };
const NO_CRAWL = <Empty command="viewlake import crawl PATH">There is no crawl of related videos.</Empty>;

function summaryStats([row]: Row<"graph_summary">[]): Stat[] {
  const degree = (way: keyof typeof DIRECTIONS) => ({
    label: `Mean ${way} degree`,
    value: decimal(row?.[`mean_${way}_degree`]),
    note: `from ${whole(row?.[`min_${way}_degree`])} to ${whole(row?.[`max_${way}_degree`])}`,
  });
  return [
    { label: "Videos", value: whole(row?.videos), note: "that a crawl describes" },
    { label: "Nodes", value: whole(row?.nodes), note: "described or linked to" },
    { label: "Links", value: whole(row?.links), note: "distinct and directed" },
    degree("in"),
    degree("out"),
    degree("total"),
  ];
}

export default function Graph() {
  const summary = useReport("graph_summary", {});
  const heading = <Heading title="Graph" about="Videos, and the related videos that they link to" />;
  if (summary.rows && !summary.rows[0]?.nodes)
    return (
      <>
        {heading}
        <div className="card">{NO_CRAWL}</div>
      </>
    );
  return (
    <>
      {heading}
      <Stats result={summary} stats={summaryStats} />
      <div className="pair">
        <Degrees />
        <Buckets />
      </div>
      <TopNodes />
      <Neighbours />
      <Motifs />
    </>
  );
}

function Degrees() {
  const direction = useChoice("direction", DIRECTIONS) ?? "total";
  const result = useReport("graph_degrees", { direction });
  const unlinked = result.rows?.find((row) => row.degree === 0)?.nodes;
  return (
    <Panel
      title="Degree distribution"
      note={unlinked ? `Log axes, without the ${whole(unlinked)} nodes of degree 0` : "Log axes"}
      controls={<Segments label="Direction" param="direction" value={direction} options={DIRECTIONS} />}
      result={result}
      columns={[numberColumn("Degree", "degree"), numberColumn("Nodes", "nodes")]}
      empty={NO_CRAWL}
      tall
    >
      {(rows) => <DegreeChart rows={rows} />}
    </Panel>
  );
}

function Buckets() {
  const by = useChoice("buckets", BUCKETS) ?? "category";
  return (
    <Panel
      title="Buckets"
      controls={<Segments label="Bucket by" param="buckets" value={by} options={BUCKETS} />}
      result={useReport("graph_buckets", { by })}
      columns={[
        wide(textColumn(BUCKETS[by], "bucket", (bucket) => <Name>{bucket}</Name>)),
        numberColumn("Videos", "videos"),
      ]}
      bar={(row) => row.videos}
      empty={NO_CRAWL}
    >
      {(_, table) => <div className="*:max-h-82">{table}</div>}
    </Panel>
  );
}
