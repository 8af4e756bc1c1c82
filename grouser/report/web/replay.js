// Feeds the viewer with the frames that replay.py packed. It tells the plots the time, and takes theirs.
window.replayReady = (async () => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("replay-data").textContent), { scene, times } = data, end = times.at(-1);
  const packed = Uint8Array.from(atob(data.blob), (each) => each.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const blob = new Uint8Array(await new Response(stream).arrayBuffer());

  // See _Blob in replay.py.
  function unpack({ type, at, length, stride, unit }) {
    const values = new window[type](length), bytes = new Uint8Array(values.buffer), width = values.BYTES_PER_ELEMENT;
    for (let i = 0; i < bytes.length; i++) bytes[i] = blob[at + (i % width) * length + Math.floor(i / width)];
    for (let i = stride; stride && i < length; i++) values[i] += values[i - stride];
    return unit ? Float32Array.from(values, (each) => each * unit) : values;
  }

  (function unpackWithin(table) {
    for (const [key, each] of Object.entries(table)) {
      if (each?.packed) table[key] = unpack(each.packed);
      else if (each && typeof each === "object") unpackWithin(each);
    }
  })(data);

  const panel = byId("player").content.cloneNode(true), canvas = panel.querySelector("canvas");
  const viewer = createViewer(canvas, scene);
  byId("replay").replaceChildren(viewer ? panel : "The 3D replay needs WebGL 2, which this browser does not offer.");
  if (!viewer) return;
  document.body.classList.add("replaying");
  for (const each of document.querySelectorAll("[data-soil]")) each.style.background = SOIL_COLORS[each.dataset.soil];

  const rowOf = (values, frame) => values.subarray(frame * values.length / times.length, (frame + 1) * values.length / times.length);
  const mapped = (table, change) => Object.fromEntries(Object.entries(table).map(([key, each]) => [key, change(each)]));
  const isOn = (id) => byId(id)?.checked;

  function posesOf({ places, turns }, first, second, share) {
    const mix = (a, b) => a + share * (b - a), [p, q] = [first, second].map((each) => rowOf(places, each));
    const [r, s] = [first, second].map((each) => rowOf(turns, each)), poses = new Float32Array(p.length + r.length);
    for (let i = 0; i < p.length / 3; i++) {
      let agree = 0;
      for (let k = 0; k < 4; k++) agree += r[4 * i + k] * s[4 * i + k];
      for (let k = 0; k < 3; k++) poses[7 * i + k] = mix(p[3 * i + k] + data.path[3 * first + k], q[3 * i + k] + data.path[3 * second + k]);
      for (let k = 0; k < 4; k++) poses[7 * i + 3 + k] = mix(r[4 * i + k], agree < 0 ? -s[4 * i + k] : s[4 * i + k]);
    }
    return poses;
  }

  // A move is a time, a vertex, and that vertex's depths cut and loose from then on.
  const { soil } = data, depths = new Float32Array(3 * soil.rut.length);
  let moved = 0;
  function depthsAt(time) {
    const before = moved, undone = moved > 0 && soil.times[moved - 1] > time;
    let changed = undone;
    for (; undone && moved > 0; moved--) depths.set([0, 0], 3 * soil.vertices[moved - 1] + 1);
    for (; soil.times[moved] <= time; moved++) depths.set([soil.cut[moved], soil.loose[moved]], 3 * soil.vertices[moved] + 1);
    soil.rut.forEach((deepest, i) => {
      const rut = soil.ruttedAt[i] <= time ? deepest : 0;
      changed ||= rut !== depths[3 * i];
      depths[3 * i] = rut;
    });
    return changed || moved !== before ? depths : undefined;
  }

  function frameAt(time) {
    const after = times.findIndex((each) => each > time);
    const second = after < 0 ? times.length - 1 : after, first = after < 0 ? second : Math.max(second - 1, 0);
    const share = first === second ? 0 : (time - times[first]) / (times[second] - times[first]);
    const nearest = share < 0.5 ? first : second, quantity = data.quantities[byId("color")?.value];
    const shade = (value) => (value - quantity.low) / (quantity.high - quantity.low);
    return {
      poses: mapped(data.poses, (each) => posesOf(each, first, second, share)),
      shades: quantity && mapped(quantity.values, (each) => (quantity.isFixed ? each : rowOf(each, nearest)).map(shade)),
      forces: isOn("arrows") && mapped(data.forces, (each) => rowOf(each, nearest)),
      tools: data.tools.map(({ forces, fills }) => ({ force: isOn("tool-force") && rowOf(forces, nearest), fill: fills[nearest] })),
      depths: depthsAt(time + 1e-4),
    };
  }

  let time = times[0], playing = false, lastTick = 0;
  function seek(to) {
    time = Math.min(Math.max(to, times[0]), end);
    playing &&= time < end;
    viewer.show(frameAt(time), { follow: isOn("follow"), bodywork: isOn("hull") });
    byId("scrub").value = time;
    byId("clock").textContent = `${time.toFixed(2)} s`;
    byId("play").textContent = playing ? "Pause" : "Play";
    for (const each of document.querySelectorAll("#replay [data-scale]")) each.hidden = each.dataset.scale !== byId("color").value;
    document.dispatchEvent(new CustomEvent("replaytime", { detail: time }));
  }

  function tick(now) {
    if (!playing) return;
    seek(time + Math.min(Math.max(now - lastTick, 0), 200) / 1000 * byId("rate").value);
    lastTick = now;
    requestAnimationFrame(tick);
  }

  function playOrPause() {
    playing = !playing;
    lastTick = performance.now();
    seek(playing && time >= end ? times[0] : time);
    requestAnimationFrame(tick);
  }

  function step(way) {
    playing = false;
    seek((way > 0 ? times.find((each) => each > time + 1e-9) : times.findLast((each) => each < time - 1e-9)) ?? time);
  }

  // Parts
  const names = new Map([...byId("part").options].map((each) => [each.value, each.text]));
  function plotOf(id) {
    const [, track, link] = id.match(/^(.*)\.link_(\d+)$/) ?? [];
    const loads = ["tension", "pin_load"].map((each) => data.quantities[each]).filter((each) => each?.values[track]);
    const traces = loads.map(({ label, values }) => ({ name: label, x: times, y: times.map((_, frame) => +(rowOf(values[track], frame)[link] / 1e3).toPrecision(3)) }));
    traces.push(...(window.figures ?? []).flatMap((each) => each.traces.filter((trace) => trace.meta === id)));
    return { traces, layout: { xaxis: { title: { text: "time (s)" } }, yaxis: { title: { text: "kN" } }, showlegend: true } };
  }

  function choose(id = "", face = false) {
    const figure = plotOf(id), slot = byId("part-plot");
    byId("part").value = id;
    byId("label").textContent = names.get(id) && id ? names.get(id) : "";
    viewer.mark(id, face);
    slot.hidden = !figure.traces.length;
    if (!slot.hidden) drawPlot(slot, figure);
  }

  let pressed = null;
  canvas.addEventListener("pointerdown", (event) => (pressed = event));
  canvas.addEventListener("pointerup", (event) => {
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 5) choose(viewer.partAt(event));
    pressed = null;
  });
  const label = (id) => (byId("label").textContent = (id && names.get(id)) || "");
  canvas.addEventListener("pointermove", (event) => pressed || label(viewer.partAt(event) ?? byId("part").value));
  canvas.addEventListener("pointerleave", () => label(byId("part").value));
  canvas.addEventListener("keydown", (event) => {
    const action = { " ": playOrPause, ",": () => step(-1), ".": () => step(1) }[event.key];
    if (action) event.preventDefault();
    action?.();
  });

  Object.assign(byId("scrub"), { min: times[0], max: end, step: "any", oninput: (event) => seek(+event.target.value) });
  const buttons = { play: playOrPause, back: () => step(-1), forward: () => step(1), nearer: () => viewer.zoom(0.8), farther: () => viewer.zoom(1.25), home: viewer.home };
  for (const [id, action] of Object.entries(buttons)) byId(id).onclick = action;
  byId("options").onchange = () => seek(time);
  byId("machine")?.addEventListener("change", (event) => viewer.follow(event.target.value));
  byId("part").onchange = () => choose(byId("part").value, true);

  function goTo({ time: to, part }) {
    playing = false;
    seek(+to);
    const owner = scene.machines.findIndex(({ name }) => name && part?.startsWith(`${name}.`));
    if (owner >= 0 && +byId("machine").value !== owner) viewer.follow((byId("machine").value = owner));
    if (viewer.has(part)) choose(part, true);
  }

  document.addEventListener("replayseek", (event) => goTo(event.detail));
  for (const place of document.querySelectorAll("[data-time]")) {
    const button = Object.assign(document.createElement("button"), { className: "go", textContent: place.textContent });
    button.onclick = () => {
      choose();
      goTo(place.dataset);
      canvas.scrollIntoView({ block: "nearest" });
    };
    place.replaceChildren(button);
  }
  seek(time);
})();
