// Feeds the viewer from a live run, and sends it what keys and gamepads ask for. See viewing.py.
(() => {
  const byId = (id) => document.getElementById(id), make = (tag, more) => Object.assign(document.createElement(tag), more);
  const socket = new WebSocket(`ws://${location.host}/${location.search}`);
  socket.binaryType = "arraybuffer";
  const say = (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message));
  const notice = (text) => Object.assign(byId("notice"), { textContent: text, hidden: !text });
  const PAIRS = ["RF", "TG", "YH", "UJ", "IK", "OL"], PAD = ["right stick up", "right stick left", "triggers", "bumpers", "pad up", "pad left"];
  const REPEAT = 150, DEAD_ZONE = 0.12, SHOWN = 10; // ms, a share of a stick's travel, and s of a channel
  const watched = new Map(), down = new Set();
  let scene, viewer, machine = 0, paused = false;

  // Controls. One that has not been touched stays with the scenario.
  function wishes() {
    const pad = [...navigator.getGamepads?.() ?? []].find(Boolean), key = (name) => +down.has(`Key${name}`);
    const stick = (n) => (Math.abs(pad?.axes[n]) > DEAD_ZONE ? -pad.axes[n] : 0), pair = (a, b) => (pad?.buttons[a]?.value ?? 0) - (pad?.buttons[b]?.value ?? 0);
    const pads = [stick(3), stick(2), pair(7, 6), pair(5, 4), pair(12, 13), pair(14, 15)];
    const { speed, yawRate, joints } = scene.controls[machine], haste = down.has("ShiftLeft") || down.has("ShiftRight") ? 2.5 : 1;
    const moved = Object.entries(joints).slice(0, PAIRS.length).map(([name, rate], n) => [name, rate * (key(PAIRS[n][0]) - key(PAIRS[n][1]) || pads[n])]);
    return { drive: [haste * speed * (key("W") - key("S") || stick(1)), yawRate * (key("A") - key("D") || stick(0))], joints: Object.fromEntries(moved) };
  }

  let last = { drive: [0, 0], joints: {} }, sentAt = 0, mark = 0;
  function steer() {
    const now = scene && wishes();
    if (!now || (JSON.stringify(now) === JSON.stringify(last) && performance.now() < sentAt + REPEAT)) return;
    const joints = Object.entries(now.joints).filter(([name, value]) => value || last.joints[name]);
    const drive = [...now.drive, ...last.drive].some(Boolean) ? now.drive : undefined;
    if (drive || joints.length) say({ machine, drive, joints: Object.fromEntries(joints), mark: (window.lastMark = ++mark) });
    [last, sentAt] = [now, performance.now()];
  }

  function letGo() {
    down.clear();
    steer();
  }

  addEventListener("keydown", (event) => {
    if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.code === "Space" && !event.target.matches("button")) {
      event.preventDefault();
      if (!event.repeat) byId("play").click();
    }
    down.add(event.code);
    steer();
  });
  addEventListener("keyup", (event) => down.delete(event.code) && steer());
  addEventListener("blur", letGo);
  addEventListener("click", (event) => event.detail && event.target.matches("button") && event.target.blur()); // or Space would press it again
  setInterval(steer, 25);

  function choose(number) {
    letGo();
    [machine, last] = [number, { drive: [0, 0], joints: {} }];
    const tools = Object.keys(scene.controls[machine].joints).slice(0, PAIRS.length).map((name, n) => `${PAIRS[n][0]} and ${PAIRS[n][1]} (${PAD[n]}) move ${name}.`);
    byId("keys").textContent = ["W, A, S and D (left stick) drive, and Shift hurries.", ...tools, "Space pauses. Drag to orbit, and scroll to zoom."].join(" ");
    byId("label").textContent = scene.machines[machine].name || scene.title;
    say({ machine, do: "follow" });
  }

  // Channels
  function watch(name) {
    if (!Object.hasOwn(scene.channels, name) || watched.has(name)) return;
    const row = make("div", { className: "watched", innerHTML: '<span></span><svg viewBox="0 0 1 1" preserveAspectRatio="none"><polyline/></svg>' });
    const remove = make("button", { textContent: "×", ariaLabel: `Stop watching ${name}`, onclick: () => watched.delete(name) && row.remove() });
    byId("watched").appendChild(row).append(remove);
    watched.set(name, { row, points: [] });
    byId("watch").value = "";
  }

  function plot(name, time, value) {
    const each = watched.get(name);
    if (!each) return;
    each.points = [...each.points.filter(([then]) => then > time - SHOWN && then < time), [time, value]];
    const values = each.points.map((point) => point[1]), low = Math.min(...values), span = Math.max(...values) - low || 1;
    each.row.querySelector("span").textContent = `${name}: ${+value.toPrecision(4)} ${scene.channels[name]}`;
    each.row.querySelector("polyline").setAttribute("points", each.points.map(([t, v]) => `${1 + (t - time) / SHOWN},${0.95 - 0.9 * (v - low) / span}`).join(" "));
  }

  // Pictures
  function unpack(buffer) {
    const length = new DataView(buffer).getUint32(0, true), head = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
    let at = 4 + length;
    for (const [name, size] of Object.entries(head.arrays)) [head.arrays[name], at] = [new Float32Array(buffer, at, size), at + 4 * size];
    return head;
  }

  function begin({ ground }) {
    for (const part of scene.parts) part.corners = Float32Array.from(part.corners);
    for (const each of [scene.ground, scene.surroundings]) Object.assign(each, { points: Float32Array.from(each.points ?? ground), triangles: Uint32Array.from(each.triangles) });
    viewer = createViewer(byId("view"), scene, drawsInSoftware()) ?? false;
    byId("view").hidden = !viewer;
    document.title = `${scene.title} · Grouser`;
    byId("machine").append(...scene.machines.map(({ name }, n) => new Option(name, n)));
    byId("machine").parentElement.hidden = scene.machines.length < 2;
    byId("channels").append(...Object.keys(scene.channels).map((each) => new Option(each)));
    byId("options").hidden = false;
    choose(0);
    watch(Object.keys(scene.channels).find((each) => each.endsWith("chassis.speed")));
  }

  function show(picture) {
    const { arrays, time } = picture, ending = ".links.tension";
    if (viewer === undefined) begin(arrays);
    const shades = Object.fromEntries(Object.entries(arrays).filter(([name]) => name.endsWith(ending)).map(([name, each]) => [name.slice(0, -ending.length), each]));
    const tools = scene.tools.map(({ capacity }, n) => ({ force: arrays.tools.subarray(4 * n, 4 * n + 3), fill: arrays.tools[4 * n + 3] / scene.density / capacity }));
    if (viewer) viewer.show({ poses: arrays, shades, tools, ground: arrays.ground, depths: arrays.depths });
    paused = picture.paused;
    byId("clock").textContent = `${time.toFixed(2)} s`;
    byId("play").textContent = paused ? "Play" : "Pause";
    byId("stop").hidden = !picture.canStop;
    if (document.activeElement !== byId("pace")) byId("pace").value = [0.1, 0.3, 1, 4].includes(picture.pace) ? picture.pace : "";
    const behind = picture.behind && `The run cannot keep pace: it is at ${picture.behind.toPrecision(2)} times real time.`;
    const refused = picture.refused && `Commands refused: ${picture.refused}.`;
    notice([picture.notice, behind, refused, !viewer && "The picture needs WebGL 2, which this browser does not offer."].filter(Boolean).join(" "));
    for (const [name, value] of Object.entries(picture.values)) plot(name, time, value);
    document.body.classList.add("live");
    if (viewer) viewer.drawNow();
    const next = () => say({ next: [...watched.keys()] });
    if (document.hidden) requestAnimationFrame(next);
    else next();
    requestAnimationFrame(() => document.dispatchEvent(new CustomEvent("livedrawn", { detail: picture })));
  }

  socket.onmessage = ({ data }) => {
    if (scene) return show(unpack(data));
    scene = JSON.parse(data);
    say({ next: [] });
  };
  socket.onclose = () => {
    notice("The run has ended.");
    byId("options").hidden = byId("keys").hidden = true;
  };
  byId("play").onclick = () => say({ do: paused ? "play" : "pause" });
  for (const id of ["reset", "stop"]) byId(id).onclick = () => say({ do: id });
  byId("pace").onchange = ({ target }) => say({ pace: +target.value }) || target.blur();
  byId("watch").onchange = ({ target }) => watch(target.value) || target.blur();
  byId("machine").onchange = ({ target }) => {
    choose(+target.value);
    if (viewer) viewer.follow(machine);
    target.blur();
  };
})();
