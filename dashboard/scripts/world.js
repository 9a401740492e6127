// Projects Natural Earth's countries at build time, so that the page needs no map library.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { geoEqualEarth, geoPath } from "d3-geo";
import countries from "i18n-iso-countries";
import { feature } from "topojson-client";

const ANTARCTICA = "010";
const [width, height] = [1000, 460];

const atlas = createRequire(import.meta.url)("world-atlas/countries-110m.json");
const features = feature(atlas, atlas.objects.countries).features.filter(({ id }) => id !== ANTARCTICA);
const projection = geoEqualEarth().rotate([-11, 0]).fitSize([width, height], { type: "FeatureCollection", features });
const path = geoPath(projection).digits(0);
const shapes = features.map((shape) => ({ country: countries.numericToAlpha2(shape.id) ?? "", outline: path(shape) }));

writeFileSync("src/generated/world.json", JSON.stringify({ width, height, shapes }));
