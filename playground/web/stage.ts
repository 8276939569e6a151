// The picture: where the camera looks, and what pointers do there.

import { byId } from "./dom.ts";
import type { Box, Pair } from "./engine.ts";
import type { Picture } from "./simulation.ts";

/** The least and the most pixels across a cell. */
const [FAR, NEAR] = [2 ** -40, 64];

export interface Listener {
  /** Whether one finger or the left button paints. If not, it pans. */
  paints(): boolean;
  stroke(from: Pair, to: Pair, scale: number): void;
  /** The camera or the pointer has moved. */
  moved(): void;
}

export function toCanvas({ rgba, size }: Picture): OffscreenCanvas {
  const canvas = new OffscreenCanvas(...size);
  canvas.getContext("2d")?.putImageData(new ImageData(new Uint8ClampedArray(rgba.buffer), ...size), 0, 0);
  return canvas;
}

export class Stage {
  readonly #canvas = byId("cells", HTMLCanvasElement);
  /** The point in the middle, and the pixels across a cell. */
  #centre: Pair = [0, 0];
  #zoom = 1;
  /** What the camera keeps in view, until the user moves it. */
  #fitted: Box | null = null;
  #shown: { picture: Picture; image: OffscreenCanvas } | null = null;
  readonly #pressed = new Map<number, Pair>();
  /** What the pointers that are down do. A finger is undecided until it moves or lifts, since a second may follow. */
  #gesture: "paint" | "pan" | "undecided" = "pan";
  #pointer: Pair | null = null;

  constructor(readonly listener: Listener) {
    const canvas = this.#canvas;
    new ResizeObserver(() => {
      if (this.#fitted) this.fit(this.#fitted);
      this.#changed();
    }).observe(canvas);
    canvas.onpointerdown = this.#press;
    canvas.onpointermove = this.#move;
    canvas.onpointerup = canvas.onpointercancel = this.#lift;
    canvas.onpointerleave = ({ pointerType }) => {
      if (pointerType === "mouse") this.#point(null);
    };
    canvas.oncontextmenu = () => false;
    const wheel = (event: WheelEvent) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30) * (event.ctrlKey ? 4 : 1);
      this.zoomBy(2 ** (-pixels / 400), this.#place(event));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
  }

  /** The cell under the pointer. */
  get pointer(): Pair | null {
    return this.#pointer && this.#cell(this.#pointer);
  }

  /** The cells that a pixel of the picture stands for, across. */
  get #scale(): number {
    return 2 ** Math.max(Math.floor(-Math.log2(this.#zoom)), 0);
  }

  /** The cells in view, as far as they lie within any `limits`. */
  window(limits: Box | null): Box & { scale: number } {
    const [scale, { clientWidth, clientHeight }] = [this.#scale, this.#canvas];
    const axis = (at: 0 | 1, pixels: number): Pair => {
      const half = pixels / 2 / this.#zoom;
      const start = Math.max(Math.floor((this.#centre[at] - half) / scale) * scale, limits?.corner[at] ?? -Infinity);
      const end = Math.min(Math.ceil(this.#centre[at] + half), limits ? limits.corner[at] + limits.size[at] : Infinity);
      return [start, Math.max(end - start, 1)];
    };
    const [[left, width], [top, height]] = [axis(0, clientWidth), axis(1, clientHeight)];
    return { corner: [left, top], size: [width, height], scale };
  }

  fit(box: Box): void {
    const { corner, size } = (this.#fitted = box);
    const { clientWidth, clientHeight } = this.#canvas;
    this.#centre = [corner[0] + size[0] / 2, corner[1] + size[1] / 2];
    this.#zoom = Math.min(Math.max(Math.min((clientWidth - 16) / size[0], (clientHeight - 16) / size[1]), FAR), NEAR);
    this.#changed();
  }

  /** Zooms about a place, which is measured from the middle. */
  zoomBy(factor: number, [x, y]: Pair = [0, 0]): void {
    const zoom = Math.min(Math.max(this.#zoom * factor, FAR), NEAR);
    const shift = 1 - zoom / this.#zoom;
    this.#zoom = zoom;
    this.#pan([x * shift, y * shift]);
  }

  #pan([x, y]: Pair): void {
    const along = (at: number, pixels: number) => Math.min(Math.max(at - pixels / this.#zoom, -(2 ** 52)), 2 ** 52);
    [this.#centre, this.#fitted] = [[along(this.#centre[0], x), along(this.#centre[1], y)], null];
    this.#changed();
  }

  show(picture: Picture): void {
    this.#shown = { picture, image: toCanvas(picture) };
    this.#draw();
  }

  #changed(): void {
    this.#draw();
    this.listener.moved();
  }

  #draw(): void {
    const canvas = this.#canvas;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((len) => Math.round(len * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    if (!context || !this.#shown) return;
    const [{ corner, size, scale }, zoom] = [this.#shown.picture, this.#zoom * devicePixelRatio];
    const [left, top] = [
      width / 2 + (corner[0] - this.#centre[0]) * zoom,
      height / 2 + (corner[1] - this.#centre[1]) * zoom,
    ];
    context.clearRect(0, 0, width, height);
    context.imageSmoothingEnabled = zoom * scale < 1;
    context.drawImage(this.#shown.image, left, top, size[0] * scale * zoom, size[1] * scale * zoom);
  }

  #place({ clientX, clientY }: MouseEvent): Pair {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    return [clientX - left - width / 2, clientY - top - height / 2];
  }

  #cell([x, y]: Pair): Pair {
    return [Math.floor(this.#centre[0] + x / this.#zoom), Math.floor(this.#centre[1] + y / this.#zoom)];
  }

  #point(place: Pair | null): void {
    this.#pointer = place;
    this.listener.moved();
  }

  #paint(from: Pair, to: Pair): void {
    this.listener.stroke(this.#cell(from), this.#cell(to), this.#scale);
  }

  readonly #press = (event: PointerEvent) => {
    const place = this.#place(event);
    this.#canvas.setPointerCapture(event.pointerId);
    this.#pressed.set(event.pointerId, place);
    const paints = this.#pressed.size === 1 && event.button === 0 && !event.shiftKey && this.listener.paints();
    this.#gesture = !paints ? "pan" : event.pointerType === "touch" ? "undecided" : "paint";
    if (this.#gesture === "paint") this.#paint(place, place);
    this.#point(place);
  };

  readonly #move = (event: PointerEvent) => {
    const [before, place] = [this.#pressed.get(event.pointerId), this.#place(event)];
    this.#point(place);
    if (!before || (this.#gesture === "undecided" && distance(before, place) < 6)) return;
    this.#pressed.set(event.pointerId, place);
    const other = [...this.#pressed].find(([id]) => id !== event.pointerId)?.[1];
    if (this.#gesture !== "pan") {
      this.#gesture = "paint";
      this.#paint(before, place);
    } else if (other) {
      // A pinch keeps the cells under both fingers.
      const middle = (one: Pair): Pair => [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
      this.zoomBy(Math.max(distance(place, other), 1) / Math.max(distance(before, other), 1), middle(before));
      this.#pan([(place[0] - before[0]) / 2, (place[1] - before[1]) / 2]);
    } else {
      this.#pan([place[0] - before[0], place[1] - before[1]]);
    }
  };

  readonly #lift = ({ pointerId, type }: PointerEvent) => {
    const place = this.#pressed.get(pointerId);
    if (place && this.#gesture === "undecided" && type === "pointerup") this.#paint(place, place);
    this.#pressed.delete(pointerId);
  };
}

function distance(a: Pair, b: Pair): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}
