// Keeping the screen on. Browsers give the wake lock only to HTTPS and localhost, but most stay awake for a video.

import { $, element } from "./elements.js";

let video = null;

function playVideo() {
  if (!video) {
    const canvas = element("canvas", "", { width: 2, height: 2 });
    setInterval(() => canvas.getContext("2d").fillRect(0, 0, 1, 1), 1000);
    video = element("video", "", { muted: true, playsInline: true, ariaHidden: "true", srcObject: canvas.captureStream?.(1) });
    document.body.append(video);
  }
  video.play().catch(() => {});
}

export function keepAwake() {
  const ask = () => (navigator.wakeLock ? navigator.wakeLock.request().catch(() => ($("awake").hidden = false)) : playVideo());
  $("awake").hidden = Boolean(navigator.wakeLock);
  document.addEventListener("click", ask, { once: true });
  document.addEventListener("visibilitychange", () => document.hidden || ask());
}
