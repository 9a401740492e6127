import XAPI from "@xapi/xapi";
import { LAKE, TOKEN, loadStream, video } from "../support/page";

const PROFILE = "https://w3id.org/xapi/video";

const client = new XAPI({ endpoint: `${LAKE}/xapi/`, auth: XAPI.toBasicAuth("viewlake", TOKEN) });
const session = crypto.randomUUID();

function extensions(values: Record<string, number | string>) {
  const entries = Object.entries(values).map(([name, value]) => [`${PROFILE}/extensions/${name}`, value] as const);
  return { extensions: Object.fromEntries(entries) };
}

function send(verb: string, result: Record<string, number>) {
  void client.sendStatement({
    statement: {
      timestamp: new Date().toISOString(),
      actor: { account: { homePage: "https://school.example", name: "u5" } },
      verb: { id: `${PROFILE}/verbs/${verb}` },
      object: { id: "https://school.example/kiln", definition: { type: `${PROFILE}/activity-type/video` } },
      context: extensions({ "session-id": session, length: video.duration }),
      result: extensions(result),
    },
  });
}

let lastPosition = 0;
video.addEventListener("timeupdate", () => {
  if (!video.seeking) lastPosition = video.currentTime;
});
video.addEventListener("play", () => send("played", { time: video.currentTime }));
video.addEventListener("pause", () => send("paused", { time: video.currentTime }));
video.addEventListener("seeking", () => send("seeked", { "time-from": lastPosition, "time-to": video.currentTime }));

loadStream();
