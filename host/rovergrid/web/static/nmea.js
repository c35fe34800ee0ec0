// The little of NMEA that the protocol needs, and the CRC of its downloads.

export const bytesOf = (text) => new TextEncoder().encode(text);
export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

const hex = (byte) => byte.toString(16).toUpperCase().padStart(2, "0");
const checksum = (body) => hex(bytesOf(body).reduce((sum, byte) => sum ^ byte, 0));

export const sentence = (body) => `$${body}*${checksum(body)}`;

/** The address and the fields; empty unless the checksum is good. */
export function sentenceFields(line) {
  const [, body, stated] = /\$([^$*]*)\*([0-9A-F]{2})/.exec(line) ?? [];
  return body && checksum(body) === stated ? body.split(",") : [];
}

/** One word of a command: ^HH stands for each byte that could end or split it. */
export const escaped = (word) => word.replace(/[^!-}]+|[$*,!\\^]/g, (run) => [...bytesOf(run)].map((byte) => `^${hex(byte)}`).join(""));

export const unescaped = (field) => field.replace(/(\^[0-9A-F]{2})+/g, (run) =>
  new TextDecoder("utf-8", { ignoreBOM: true }).decode(Uint8Array.from(run.slice(1).split("^"), (pair) => parseInt(pair, 16))));

/** As eight hex digits. */
export function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
  }
  return (~crc >>> 0).toString(16).padStart(8, "0");
}
