import Hls from "hls.js";
import { LAKE, TOKEN, loadStream } from "../support/page";

const hls = new Hls({
  cmcd: {
    version: 2,
    contentId: "hls",
    eventTargets: [{ url: `${LAKE}/cmcd?token=${TOKEN}`, events: ["ps", "pr", "t", "e"], interval: 10 }],
  },
});
loadStream(hls);
