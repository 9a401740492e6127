/** The video that every client plays. */

import { execFileSync } from "node:child_process";

export const VIDEO_SECONDS = 50;

/** Writes one stream into the folder, in segments of a second, as both `video.mpd` and `master.m3u8`. */
export function makeStream(folder: string) {
  const options = [
    ["-loglevel", "error"],
    ["-f", "lavfi", "-i", `testsrc=size=160x90:rate=10:duration=${VIDEO_SECONDS}`],
    ["-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-g", "10", "-b:v", "100k"],
    ["-f", "dash", "-seg_duration", "1", "-hls_playlist", "1", "-media_seg_name", "segment-$Number$.m4s"],
  ];
  execFileSync("ffmpeg", [...options.flat(), "video.mpd"], { cwd: folder });
}
