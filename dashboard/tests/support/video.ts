import type { Page } from "@playwright/test";
import { BufferTarget, EncodedPacket, EncodedVideoPacketSource, Output, WebMOutputFormat } from "mediabunny";

const FRAMES_A_SECOND = 10;
const SIZE = { width: 64, height: 48 };

/** A seekable WebM file, encoded by the browser so that the tests need no ffmpeg. */
export async function makeVideo(page: Page, seconds: number): Promise<Buffer> {
  const frames = await page.evaluate(
    async ({ count, rate, size }) => {
      const encoded: number[][] = [];
      const encoder = new VideoEncoder({
        output(chunk) {
          const bytes = new Uint8Array(chunk.byteLength);
          chunk.copyTo(bytes);
          encoded.push([...bytes]);
        },
        error: console.error,
      });
      encoder.configure({ codec: "vp8", ...size });
      for (let index = 0; index < count; index++) {
        const pixels = new Uint8Array(size.width * size.height * 1.5).fill(index);
        const frame = new VideoFrame(pixels, {
          format: "I420",
          codedWidth: size.width,
          codedHeight: size.height,
          timestamp: (index * 1e6) / rate,
        });
        encoder.encode(frame, { keyFrame: true });
        frame.close();
      }
      await encoder.flush();
      return encoded;
    },
    { count: seconds * FRAMES_A_SECOND, rate: FRAMES_A_SECOND, size: SIZE },
  );

  const output = new Output({ format: new WebMOutputFormat(), target: new BufferTarget() });
  const track = new EncodedVideoPacketSource("vp8");
  output.addVideoTrack(track, { frameRate: FRAMES_A_SECOND });
  await output.start();
  for (const [index, bytes] of frames.entries()) {
    const packet = new EncodedPacket(Uint8Array.from(bytes), "key", index / FRAMES_A_SECOND, 1 / FRAMES_A_SECOND);
    await track.add(packet, { decoderConfig: { codec: "vp8", codedWidth: SIZE.width, codedHeight: SIZE.height } });
  }
  await output.finalize();
  return Buffer.from(output.target.buffer ?? new ArrayBuffer(0));
}
