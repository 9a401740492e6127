import { MediaPlayer } from "dashjs";
import { LAKE, TOKEN, video } from "../support/page";

const target = {
  enabled: true,
  url: `${LAKE}/cmcd?token=${TOKEN}`,
  events: ["ps", "pr", "t", "e"],
  interval: 10,
  enabledKeys: ["cid", "sid", "sn", "sta", "pr", "ec"],
};
const player = MediaPlayer().create();
// eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- dash.js types its settings as a class.
player.updateSettings({ streaming: { cmcd: { enabled: true, version: 2, cid: "dash", eventTargets: [target] } } });
player.initialize(video, "video.mpd", false);
