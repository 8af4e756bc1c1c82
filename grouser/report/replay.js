// Plays the frames that replay.py packed. It tells the plots the time, and takes theirs.
(async () => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("replay-data").textContent), canvas = byId("view");
  const renderer = createRenderer(canvas, data.size);
  if (!renderer) {
    byId("replay").textContent = "The 3D replay needs WebGL 2, which this browser does not offer.";
    return;
  }
  const packed = Uint8Array.from(atob(data.blob), (each) => each.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const blob = await new Response(stream).arrayBuffer();
  const array = (place) => place && new window[place[0]](blob, place[1], place[2]);

  function arrowTriangles() {
    const ring = (k, radius, z) => [radius * Math.cos(k * Math.PI / 3), radius * Math.sin(k * Math.PI / 3), z];
    const thin = data.size / 500, corners = [];
    for (let k = 0; k < 6; k++) {
      corners.push(ring(k, thin, -1), ring(k + 1, thin, -1), ring(k, thin, -0.2));
      corners.push(ring(k + 1, thin, -1), ring(k + 1, thin, -0.2), ring(k, thin, -0.2));
      corners.push(ring(k, 3 * thin, -0.2), ring(k + 1, 3 * thin, -0.2), [0, 0, 0]);
    }
    // An arrow starts at its link, so that the ground's is not buried.
    return new Float32Array(corners.flatMap(([x, y, z]) => [x, y, z + 1]));
  }

  const chassis = array(data.chassis), times = data.times, end = times.at(-1);
  const parts = data.parts.map((part) => ({
    count: part.count, poses: array(part.poses), tension: array(part.tension), forces: array(part.forces),
    mesh: renderer.addMesh(array(part.triangles), part.count),
  }));
  const arrows = renderer.addMesh(arrowTriangles(), 2 * parts.reduce((sum, part) => sum + part.count, 0));
  const [points, indices] = data.ground.map(array), moves = array(data.moves);
  renderer.setGround(points, indices);
  let moved = 0;

  // A move is a time, a vertex, and that vertex's depths cut and loose from then on.
  function moveSoil(time) {
    const before = moved, undone = moved > 0 && moves[moved - 4] > time + 1e-4;
    for (; undone && moved > 0; moved -= 4) points.set([0, 0], 7 * moves[moved - 3] + 5);
    for (; moves[moved] <= time + 1e-4; moved += 4) points.set(moves.subarray(moved + 2, moved + 4), 7 * moves[moved + 1] + 5);
    if (undone || moved !== before) renderer.moveGround(points);
  }

  const ARROW_COLORS = [[0, 0.75, 0.45], [0.1, 0.6, 1]], HULL = [0.72, 0.77, 0.82], IRON = [0.5, 0.54, 0.58];
  const camera = { target: [0, 0, 0], azimuth: -1.05, elevation: 0.26, distance: 1.75 * data.size };
  let time = times[0], playing = false, requested = false, lastTick = 0;

  function tensionColor(shade) {
    const place = shade / 255 * (data.colors.length - 1), low = Math.min(Math.floor(place), data.colors.length - 2);
    return data.colors[low].map((each, i) => (each + (place - low) * (data.colors[low + 1][i] - each)) / 235);
  }

  function between(values, first, second, share) {
    let agree = 0;
    for (let i = 3; i < 7; i++) agree += values[first + i] * values[second + i];
    return Array.from({ length: 7 }, (_, i) =>
      (1 - share) * values[first + i] + share * values[second + i] * (i > 2 && agree < 0 ? -1 : 1));
  }

  function addArrows(place, forces, at) {
    ARROW_COLORS.forEach((color, kind) => {
      const [x, y, z] = forces.subarray(at + 3 * kind, at + 3 * kind + 3), length = Math.hypot(x, y, z);
      if (length < 2) return;
      const turn = z > -0.999 * length ? [length + z, -y, x, 0] : [0, 1, 0, 0];
      arrows.instances.set([...place, ...turn, ...color, length / 63 * data.size / 5], 11 * arrows.count++);
    });
  }

  function show() {
    const after = times.findIndex((each) => each > time);
    const second = after < 0 ? times.length - 1 : after, first = after < 0 ? second : Math.max(second - 1, 0);
    const share = first === second ? 0 : (time - times[first]) / (times[second] - times[first]);
    const body = between(chassis, 7 * first, 7 * second, share), nearest = share < 0.5 ? first : second;
    arrows.count = 0;
    parts.forEach(({ count, poses, tension, forces, mesh }, number) => {
      for (let i = 0; i < count; i++) {
        const pose = between(poses, 7 * (first * count + i), 7 * (second * count + i), share);
        const place = [0, 1, 2].map((k) => body[k] + pose[k] * data.reach / 32000);
        const color = tension ? tensionColor(tension[nearest * count + i]) : number ? IRON : HULL;
        mesh.instances.set([...place, ...pose.slice(3), ...color, 1], 11 * i);
        if (forces && byId("arrows").checked) addArrows(place, forces, 6 * (nearest * count + i));
      }
    });
    parts[0].mesh.count = +byId("hull").checked;
    if (byId("follow").checked) {
      const [w, x, y, z] = body.slice(3), [a, b, c] = data.middle;
      const t = [2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)];
      const turned = [a + w * t[0] + y * t[2] - z * t[1], b + w * t[1] + z * t[0] - x * t[2], c + w * t[2] + x * t[1] - y * t[0]];
      camera.target = turned.map((each, k) => body[k] + each - (k === 2) * 0.06 * data.size);
    }
    moveSoil(time);
    renderer.draw(camera, time);
    byId("scrub").value = time;
    byId("clock").textContent = `${time.toFixed(2)} s`;
    byId("play").textContent = playing ? "Pause" : "Play";
    document.dispatchEvent(new CustomEvent("replaytime", { detail: time }));
  }

  function tick(now) {
    requested = false;
    if (playing) time = Math.min(time + Math.min(Math.max(now - lastTick, 0), 200) / 1000 * byId("rate").value, end);
    playing &&= time < end;
    lastTick = now;
    show();
    if (playing) redraw();
  }

  function redraw() {
    if (!requested) requestAnimationFrame(tick);
    requested = true;
  }

  function seek(to) {
    time = Math.min(Math.max(to, times[0]), end);
    redraw();
  }

  Object.assign(byId("scrub"), { min: times[0], max: end, step: "any", oninput: (event) => seek(+event.target.value) });
  byId("play").onclick = () => {
    playing = !playing;
    lastTick = performance.now();
    seek(time < end ? time : times[0]);
  };
  for (const id of ["follow", "arrows", "hull"]) byId(id).onchange = redraw;
  document.addEventListener("replayseek", (event) => seek(event.detail));
  const zoomBy = (factor) => {
    camera.distance = Math.min(Math.max(camera.distance * factor, 0.15 * data.size), 30 * data.size);
    redraw();
  };
  byId("nearer").onclick = () => zoomBy(0.75);
  byId("farther").onclick = () => zoomBy(1 / 0.75);
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return; // until it is clicked, the wheel scrolls the page
    event.preventDefault();
    zoomBy(Math.exp(event.deltaY / 800));
  }, { passive: false });
  let grip = null;
  canvas.onpointerdown = (event) => {
    grip = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = () => (grip = null);
  canvas.onpointermove = (event) => {
    if (!grip) return;
    camera.azimuth -= (event.clientX - grip.clientX) / 150;
    camera.elevation = Math.min(Math.max(camera.elevation + (event.clientY - grip.clientY) / 150, -0.1), 1.55);
    grip = event;
    redraw();
  };
  new ResizeObserver(redraw).observe(canvas);
  show();
})();
