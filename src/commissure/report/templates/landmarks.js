// Three views through the selected point, along the axes that the points define. Points are in world mm (RAS).
"use strict";

const scan = JSON.parse(document.getElementById("scan").textContent);
const points = scan.points;
const canvases = [...document.querySelectorAll("canvas")];
const SIZE = canvases[0].width;
const WIDE_MM = 220, CLOSE_MM = 70, NUDGE_MM = 0.25, GRAB_PIXELS = 14, IN_PLANE_MM = 3;
const COLOURS = { AC: "#ffb000", PC: "#4cc9ff", midline: "#3ddc97" };
let voxels, views, dragged;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const plus = (a, b, times = 1) => a.map((value, i) => value + times * b[i]);
const scaled = (a, times) => a.map((value) => value * times);
const unit = (a) => scaled(a, 1 / Math.hypot(...a));
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const selected = () => document.querySelector("[name=point]:checked").value;

function planViews() {
  const forward = unit(plus(points.AC, points.PC, -1));
  const lever = plus(points.midline, points.AC, -1);
  const up = unit(plus(lever, forward, -dot(lever, forward)));
  const right = cross(forward, up);
  const close = document.getElementById("close").checked;
  const point = points[selected()], middle = plus(points.PC, up, 10);
  return [[forward, up, "PAIS"], [right, forward, "LRPA"], [right, up, "LRIS"]].map(([across, upward, letters]) => {
    const normal = cross(across, upward);
    const centre = close ? point : plus(middle, normal, dot(plus(point, middle, -1), normal));
    return { across, upward, normal, letters, centre, mm: (close ? CLOSE_MM : WIDE_MM) / SIZE };
  });
}

const toWorld = (view, x, y) => plus(plus(view.centre, view.across, (x - SIZE / 2) * view.mm), view.upward, (SIZE / 2 - y) * view.mm);

function toPixels(view, point) {
  const offset = plus(point, view.centre, -1);
  return [SIZE / 2 + dot(offset, view.across) / view.mm, SIZE / 2 - dot(offset, view.upward) / view.mm];
}

function greyAt(i, j, k) {
  const [ni, nj, nk] = scan.shape;
  if (!(i >= 0 && j >= 0 && k >= 0 && i < ni - 1 && j < nj - 1 && k < nk - 1)) return 0;
  const mix = (a, b, at) => a + (b - a) * (at % 1);
  const line = (at) => mix(voxels[at], voxels[at + 1], k);
  const plane = (at) => mix(line(at), line(at + nk), j);
  const first = (Math.floor(i) * nj + Math.floor(j)) * nk + Math.floor(k);
  return (mix(plane(first), plane(first + nj * nk), i) * 255) / (scan.greys - 1);
}

function cut(view) {
  const voxelAt = (x, y) => scan.toVoxels.map((row) => dot(row, toWorld(view, x + 0.5, y + 0.5)) + row[3]);
  const picture = new ImageData(SIZE, SIZE);
  const [di, dj, dk] = plus(voxelAt(1, 0), voxelAt(0, 0), -1);
  for (let y = 0, at = 0; y < SIZE; y++) {
    const [i, j, k] = voxelAt(0, y);
    for (let x = 0; x < SIZE; x++, at += 4) {
      picture.data.fill(greyAt(i + x * di, j + x * dj, k + x * dk), at, at + 3)[at + 3] = 255;
    }
  }
  return picture;
}

function drawPoints() {
  views.forEach((view, index) => {
    const pen = canvases[index].getContext("2d");
    pen.putImageData(view.picture, 0, 0);
    Object.assign(pen, { font: "bold 14px sans-serif", fillStyle: "#fff", lineWidth: 2, globalAlpha: 1 });
    const edges = [[6, SIZE / 2], [SIZE - 16, SIZE / 2], [SIZE / 2, SIZE - 6], [SIZE / 2, 16]];
    edges.forEach((place, side) => pen.fillText(view.letters[side], ...place));
    for (const [name, point] of Object.entries(points)) {
      const [x, y] = toPixels(view, point);
      pen.globalAlpha = Math.abs(dot(plus(point, view.centre, -1), view.normal)) < IN_PLANE_MM ? 1 : 0.35;
      pen.strokeStyle = pen.fillStyle = COLOURS[name];
      pen.beginPath();
      pen.arc(x, y, 7, 0, 2 * Math.PI);
      pen.stroke();
      pen.fillText(name, x + 8, y - 10);
    }
  });
  document.getElementById("distance").value = `AC to PC: ${Math.hypot(...plus(points.AC, points.PC, -1)).toFixed(1)} mm`;
}

function draw() {
  views = planViews().map((view) => ({ ...view, picture: cut(view) }));
  drawPoints();
}

function shift(view, across, upward) {
  points[selected()] = plus(plus(points[selected()], view.across, across), view.upward, upward);
}

canvases.forEach((canvas, index) => {
  const place = (event) => scaled([event.offsetX, event.offsetY], SIZE / canvas.clientWidth);
  canvas.addEventListener("pointerdown", (event) => {
    const gap = (name) => Math.hypot(...plus(toPixels(views[index], points[name]), place(event), -1));
    const name = [selected(), ...Object.keys(points)].find((one) => gap(one) < GRAB_PIXELS);
    if (!name) return;
    document.querySelector(`[name=point][value=${name}]`).checked = true;
    dragged = place(event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!dragged) return;
    const [across, down] = scaled(plus(place(event), dragged, -1), views[index].mm);
    shift(views[index], across, -down);
    dragged = place(event);
    drawPoints();
  });
  canvas.addEventListener("lostpointercapture", () => {
    dragged = null;
    draw();
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!step) return;
    event.preventDefault();
    shift(views[index], ...scaled(step, NUDGE_MM));
    draw();
  });
});

document.getElementById("save").addEventListener("click", ({ target }) => {
  const rows = Object.entries(points).map(([name, point]) => [name, ...point.map((mm) => mm.toFixed(2))]);
  const lines = [["name", "x", "y", "z"], ...rows].map((row) => `${row.join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values" }));
  Object.assign(document.createElement("a"), { href, download: target.dataset.file }).click();
});

const packed = new Blob([Uint8Array.from(atob(scan.voxels), (letter) => letter.charCodeAt(0))]);
new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer().then((buffer) => {
  voxels = new Uint8Array(buffer);
  document.addEventListener("change", draw);
  draw();
});
