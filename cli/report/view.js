// Draws slices of blocks on a canvas, with pan and zoom. Coordinates stay in double precision until
// they are pixels, and what reaches far beyond the canvas is clipped, so a wall cell stays sharp.
"use strict";

const FOLDED = "#ff2d55";
const BLANK = "#d9dde2";
const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];

function colour(fraction) {
  const at = Math.min(Math.max(fraction, 0), 1) * (VIRIDIS.length - 1);
  const n = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[n].map((c, k) => Math.round(c + (VIRIDIS[n + 1][k] - c) * (at - n)))})`;
}

function decode(text, Type) {
  return new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

/** One block's lattice. A patch is a cell, or several if the block was thinned. */
class Drawing {
  constructor(data) {
    Object.assign(this, data);
    this.points = decode(data.points, Float64Array);
    this.values = decode(data.values, Float32Array);
    this.state = decode(data.state, Uint8Array);
    this.count = this.lines.map((kept) => kept.length);
    this.patches = this.count.map((n) => Math.max(n - 1, 1));
    this.thinned = this.count.some((n, a) => n < this.nodes[a]);
  }

  point(q) {
    const at = 3 * (q[0] + this.count[0] * (q[1] + this.count[1] * q[2]));
    return this.points.subarray(at, at + 3);
  }

  /** The layer of patches across `axis` that holds a cell. */
  layerOf(axis, cell) {
    return Math.min(this.lines[axis].findLastIndex((line) => line <= cell), this.patches[axis] - 1);
  }

  /** The patches of a layer, as the quadrilaterals on their lower side. */
  slice(axis, layer) {
    const [a, b] = [0, 1, 2].filter((other) => other !== axis);
    const quads = [];
    for (let v = 0; v < this.patches[b]; ++v) {
      for (let u = 0; u < this.patches[a]; ++u) {
        const corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(([du, dv]) => {
          const q = [layer, layer, layer];
          [q[a], q[b]] = [u + du, Math.min(v + dv, this.count[b] - 1)];
          return { q, index: [this.lines[a][q[a]], this.count[b] > 1 ? this.lines[b][q[b]] : dv] };
        });
        const q = corners[0].q;
        quads.push({
          drawing: this,
          patch: q[0] + this.patches[0] * (q[1] + this.patches[1] * q[2]),
          cell: q.map((n, k) => this.lines[k][n]),
          space: corners.map((corner) => this.point(corner.q)),
          index: corners.map((corner) => corner.index),
        });
      }
    }
    return quads;
  }
}

/** The part of a polygon on the near side of one edge of a window. */
function clip(polygon, axis, limit, side) {
  const kept = [];
  polygon.forEach((p, n) => {
    const q = polygon[(n + 1) % polygon.length];
    const [inP, inQ] = [p, q].map((r) => side * (r[axis] - limit) <= 0);
    if (inP) kept.push(p);
    if (inP !== inQ) kept.push(p.map((c, k) => c + ((q[k] - c) * (limit - p[axis])) / (q[axis] - p[axis])));
  });
  return kept;
}

class View {
  constructor(canvas, onHover) {
    Object.assign(this, { canvas, quads: [], mark: null, edges: true, centre: [0, 0], scale: 1 });
    const offset = (event) => [event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY];
    const place = (event) => offset(event).map((pixels, k) => this.centre[k] + pixels / this.scale);
    const hold = (event, at) => {
      this.centre = offset(event).map((pixels, k) => at[k] - pixels / this.scale);
      this.redraw();
    };
    let held = null;
    canvas.onpointerdown = (event) => {
      held = place(event);
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointerup = canvas.onpointercancel = () => (held = null);
    canvas.onpointermove = (event) => (held ? hold(event, held) : onHover(this.quadAt(place(event))));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const at = place(event);
      this.scale *= Math.exp(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 250, 0.7));
      hold(event, at);
    }, { passive: false });
    addEventListener("resize", () => this.redraw());
  }

  quadAt([x, y]) {
    return this.quads.find(({ flat }) => flat.reduce((inside, p, n) => {
      const q = flat[(n + 1) % 4];
      return inside !== (p[1] > y !== q[1] > y && x < p[0] + ((q[0] - p[0]) * (y - p[1])) / (q[1] - p[1]));
    }, false));
  }

  fit(points, margin) {
    const range = [0, 1].map((k) => points.reduce(([lo, hi], p) => [Math.min(lo, p[k]), Math.max(hi, p[k])], [Infinity, -Infinity]));
    const room = [this.canvas.clientWidth, this.canvas.clientHeight];
    const scale = Math.min(...range.map(([lo, hi], k) => room[k] / (margin * (hi - lo))));
    this.centre = range.map(([lo, hi]) => (lo + hi) / 2);
    this.scale = Number.isFinite(scale) ? scale : 1;
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.pending = null;
    const { canvas } = this;
    const size = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = size.map((n) => n * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = "round";
    // Returns the polygon's corners in pixels, or null if it is out of sight.
    const trace = (flat) => {
      const pixels = flat.map(([x, y]) => [size[0] / 2 + (x - this.centre[0]) * this.scale, size[1] / 2 - (y - this.centre[1]) * this.scale]);
      if ([0, 1].some((k) => pixels.every((p) => p[k] < 0) || pixels.every((p) => p[k] > size[k]))) return null;
      let visible = pixels;
      if (pixels.some((p) => Math.abs(p[0]) + Math.abs(p[1]) > 2e4))
        for (const k of [0, 1]) visible = clip(clip(visible, k, -9, -1), k, size[k] + 9, 1);
      pen.beginPath();
      for (const p of visible) pen.lineTo(...p);
      pen.closePath();
      return pixels;
    };
    const stroke = (style, width) => {
      [pen.strokeStyle, pen.lineWidth] = [style, width];
      pen.stroke();
    };
    for (const quad of this.quads) {
      const pixels = trace(quad.flat);
      if (!pixels) continue;
      pen.fillStyle = quad.colour;
      pen.fill();
      // Lines fade as cells get thin, or they would hide the colour.
      const thin = Math.min(...[1, 3].map((n) => Math.hypot(pixels[n][0] - pixels[0][0], pixels[n][1] - pixels[0][1])));
      if (thin < 4 || !this.edges || quad.folded) stroke(quad.colour, quad.folded ? 2.5 : 1);
      if (thin > 1.5 && this.edges) stroke(`rgba(255, 255, 255, ${Math.min(0.08 * thin, 0.7)})`, 0.6);
      if (quad.folded && thin > 3 && trace([0, 2, 1, 3].map((n) => quad.flat[n]))) stroke("#000", 0.7);
    }
    if (this.mark && trace(this.mark)) {
      pen.fillStyle = FOLDED;
      if (this.markFolded) pen.fill();
      stroke("#fff", 4);
      stroke("#000", 2);
    }
    const length = 10 ** Math.floor(Math.log10(160 / this.scale));
    pen.fillStyle = "rgba(255, 255, 255, 0.85)";
    pen.fillRect(6, size[1] - 34, Math.max(length * this.scale, 50) + 12, 28);
    pen.fillStyle = "#000";
    pen.fillRect(12, size[1] - 14, length * this.scale, 3);
    pen.font = "12px system-ui, sans-serif";
    pen.fillText(Number(length.toPrecision(1)).toString(), 12, size[1] - 19);
  }
}
