// Small media files, made on the spot.
import type { Page } from 'playwright-core';

export const PICTURE = `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="400">
  <rect width="640" height="400" fill="#cfe8f3"/><circle cx="480" cy="110" r="50" fill="#f6c453"/>
  <path d="M0 400L200 150l140 170 90-90 210 170z" fill="#2f7f73"/></svg>`;

export async function makePdf(blank: Page) {
  await blank.setContent('<h1>Annual report</h1><p>It was a good year.</p>');
  return blank.pdf();
}

/** Some seconds of WebM. Each frame is encoded by the browser, so the length does not depend on a clock. */
export async function makeVideo(secure: Page, seconds: number) {
  const frames = await secure.evaluate(async (count) => {
    const encoded: number[][] = [];
    const encoder = new VideoEncoder({
      output(chunk) {
        const bytes = new Uint8Array(chunk.byteLength);
        chunk.copyTo(bytes);
        encoded.push([...bytes]);
      },
      error: reportError,
    });
    encoder.configure({ codec: 'vp8', width: 320, height: 180 });
    const pen = new OffscreenCanvas(320, 180).getContext('2d')!;
    for (let second = 0; second < count; second++) {
      pen.fillStyle = `hsl(${second * 40} 50% 50%)`;
      pen.fillRect(0, 0, 320, 180);
      const frame = new VideoFrame(pen.canvas, { timestamp: second * 1e6 });
      encoder.encode(frame, { keyFrame: true });
      frame.close();
    }
    await encoder.flush();
    return encoded;
  }, seconds);

  const duration = Buffer.alloc(4);
  duration.writeFloatBE(seconds * 1000);
  const size = element('e0', element('b0', uint(320)), element('ba', uint(180)));
  const track = element(
    'ae',
    element('d7', uint(1)),
    element('83', uint(1)),
    element('86', Buffer.from('V_VP8')),
    size,
  );
  const keyFrameOfTrackOne = Buffer.from('81000080', 'hex');
  const clusters = frames.map((frame, second) =>
    element(
      '1f43b675',
      element('e7', uint(second * 1000)),
      element('a3', keyFrameOfTrackOne, Buffer.from(frame)),
    ),
  );
  const info = element('1549a966', element('2ad7b1', uint(1e6)), element('4489', duration));
  return Buffer.concat([
    element('1a45dfa3', element('4282', Buffer.from('webm'))),
    element('18538067', info, element('1654ae6b', track), ...clusters),
  ]);
}

/** One second of silence, as 8-bit mono WAV at 8 kHz. */
export function makeAudio() {
  const header = '52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000';
  return Buffer.concat([Buffer.from(header, 'hex'), Buffer.alloc(8000, 128)]);
}

/** An EBML element: its id, its length, its content. */
function element(id: string, ...parts: Buffer[]) {
  const content = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(id, 'hex'), uint(0x1000_0000 + content.length), content]);
}

function uint(value: number) {
  return Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
}
