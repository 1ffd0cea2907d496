// Draws a picture's scenes and frames, and lets the reader turn a spatial one. See stage.py.
function startStage(stage) {
  const { pool, scenes, view } = JSON.parse(stage.dataset.stage);
  const svg = stage.querySelector("svg");
  let [elevation, azimuth] = view ?? [0, 0];
  let scene = 0, frame = 0, zoom = 1, basis;

  function face() {
    const [c, s, cosine, sine] = [azimuth, elevation].flatMap((a) => [Math.cos(a), Math.sin(a)]);
    basis = [[-s, c, 0], [-sine * c, -sine * s, cosine], [cosine * c, cosine * s, sine]];
  }

  const seen = ([x, y, z]) => z === undefined ? [x, -y, 0]
    : basis.map(([a, b, c], axis) => (axis === 1 ? -zoom : zoom) * (a * x + b * y + c * z));

  function* cut(points) {
    for (let i = 1; i < points.length; i++) {
      const start = points[i - 1], span = points[i].map((value, axis) => value - start[axis]);
      const count = Math.floor(Math.hypot(...span) / 24 + 1.001);
      const at = (step) => start.map((value, axis) => value + (span[axis] * step) / count);
      for (let step = 0; step < count; step++) yield [at(step), at(step + 1)];
    }
  }

  function filled(template, points, radius) {
    if (radius && points[0][2] > points.at(-1)[2]) points.reverse();
    const [x, y] = points[0], [dx, dy, dz] = points.at(-1).map((v, axis) => v - points[0][axis] + 0);
    const a = (Math.atan2(dy, dx) * 180) / Math.PI, l = Math.hypot(dx, dy);
    const e = Math.max(0.1, (radius * Math.abs(dz)) / (Math.hypot(l, dz) || 1));
    const blanks = { x, y, a, l, e, p: points.flatMap((point) => point.slice(0, 2)) };
    const short = (name) => [blanks[name]].flat().map((value) => +value.toFixed(1)).join(" ");
    return template.replace(/\{(\w)\}/g, (_, name) => short(name));
  }

  function draw() {
    const pieces = [];
    for (const [look, ...tracks] of scenes[scene].map((part) => pool[part])) {
      const [template, size, lift, isCut, radius] = pool[look];
      const places = tracks.map((track) => {
        const first = (frame * size) % pool[track].length;
        return pool[track].slice(first, first + size);
      });
      if (places.flat().includes(null)) continue;
      for (const piece of isCut ? cut(places.map(seen)) : [places.map(seen)]) {
        const depth = piece.reduce((sum, point) => sum + point[2], 0) / piece.length + lift;
        pieces.push([Math.round(1000 * depth), filled(template, piece, radius)]);
      }
    }
    svg.innerHTML = pieces.sort((a, b) => a[0] - b[0]).map((piece) => piece[1]).join("");
  }

  // The picture shrinks as far as it must for every frame to stay inside it.
  function refit() {
    const { width, height } = svg.viewBox.baseVal;
    let excess = 1;
    zoom = 1;
    for (const [look, ...tracks] of new Set(scenes.flat().map((part) => pool[part]))) {
      if (pool[look][1] < 3) continue;
      for (const track of tracks.map((index) => pool[index])) {
        for (let i = 0; i < track.length; i += 3) {
          const [x, y] = seen(track.slice(i, i + 3));
          excess = Math.max(excess, Math.abs(x) / (width / 2 - 15), Math.abs(y) / (height / 2 - 15));
        }
      }
    }
    zoom = 1 / excess;
  }

  function turn(up, round) {
    elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + up));
    azimuth += round;
    face();
    refit();
    draw();
  }

  face();
  if (view) {
    const hint = "Turn it by dragging, or with the arrow keys.";
    stage.insertAdjacentHTML("beforeend", `<div class="hint-text">${hint}</div>`);
    svg.classList.add("turnable");
    svg.tabIndex = 0;
    let last;
    svg.addEventListener("pointerdown", (event) => {
      last = event;
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (event.pointerId !== last?.pointerId) return;
      const rate = 4 / svg.clientWidth;
      turn(rate * (event.clientY - last.clientY), rate * (last.clientX - event.clientX));
      last = event;
    });
    svg.addEventListener("lostpointercapture", () => (last = undefined));
    svg.addEventListener("keydown", (event) => {
      const step = {
        ArrowLeft: [0, 0.15], ArrowRight: [0, -0.15], ArrowUp: [-0.15, 0], ArrowDown: [0.15, 0],
        Home: [view[0] - elevation, view[1] - azimuth],
      }[event.key];
      if (!step) return;
      event.preventDefault();
      turn(...step);
    });
  }
  return (...wanted) => {
    [scene, frame] = wanted;
    draw();
  };
}
