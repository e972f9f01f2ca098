// Pictures of what is really on a virtual screen, menus and native dialogs included.

import { readFileSync } from 'node:fs';
import { PNG } from 'pngjs';

/** Reads the top left corner of the XWD file in which Xvfb keeps its pixels. */
export function capture(framebuffer, width, height) {
  const xwd = readFileSync(framebuffer);
  const [headerBytes, lineBytes, colors] = [0, 48, 76].map((offset) => xwd.readUInt32BE(offset));
  const start = headerBytes + 12 * colors;
  const picture = new PNG({ width, height });
  for (let y = 0; y < height; y++) {
    const line = start + y * lineBytes;
    xwd.copy(picture.data, y * width * 4, line, line + width * 4);
  }
  // Blue, green, red and padding become red, green, blue and alpha.
  const { data } = picture;
  for (let at = 0; at < data.length; at += 4) {
    const blue = data[at];
    data[at] = data[at + 2];
    data[at + 2] = blue;
    data[at + 3] = 255;
  }
  return picture;
}

export function encode(picture) {
  return PNG.sync.write(picture, { filterType: 0, deflateLevel: 3, deflateStrategy: 0 });
}
