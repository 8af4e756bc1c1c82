// Shows frames of machines on their ground, with three.js. A replay or a live run supplies them.
// World axes: z is up. A pose is a position and a quaternion (w, x, y, z).
//
// scene: { size, machines, parts, rams, tools, ground, surroundings, ramp, force, toolForce }
// A part is a shape that stands at `count` rows of a field of poses, from `first` by `step`.
// frame: {
//   poses: by field; shades: by track, from 0 to 1 for each link; forces: by track, 6 for each link;
//   tools: a force and a fill for each; depths: rut, cut and loose for each vertex, if they changed;
//   ground: new places for the vertices, which come with depths }
const SOIL_COLORS = { untouched: "#b5b48c", ruts: "#7c7868", cut: "#d9a066", spoil: "#7a5233" };

function drawsInSoftware() {
  const context = document.createElement("canvas").getContext("webgl2"), about = context?.getExtension("WEBGL_debug_renderer_info");
  return /swiftshader|llvmpipe|software/i.test(about && context.getParameter(about.UNMASKED_RENDERER_WEBGL));
}

// A `rough` picture has no shadows, few pixels and plain ground.
function createViewer(canvas, scene, rough = false) {
  const context = canvas.getContext("webgl2", { antialias: !rough, preserveDrawingBuffer: true });
  if (!context) return null;
  const { Vector3, Quaternion, Matrix4, Color } = THREE, { size } = scene;
  const SKY = new Color("#e3ebf5"), ONE = new Vector3(1, 1, 1), Y = new Vector3(0, 1, 0), Z = new Vector3(0, 0, 1);
  const renderer = new THREE.WebGLRenderer({ canvas, context });
  renderer.shadowMap.enabled = !rough;
  const world = Object.assign(new THREE.Scene(), { background: SKY, fog: new THREE.Fog(SKY) });
  const camera = new THREE.PerspectiveCamera(32);
  camera.up.copy(Z);
  const controls = new THREE.OrbitControls(camera, canvas);
  Object.assign(controls, { minDistance: 0.1 * Math.min(...scene.machines.map((each) => Math.max(...each.sizes))), maxDistance: 30 * size, maxPolarAngle: 1.65 });
  const sun = new THREE.DirectionalLight(0xfff6e8, 2.1), sky = new THREE.HemisphereLight(0xffffff, 0x8c8577, 1.7);
  sky.position.copy(Z);
  sun.castShadow = true;
  sun.shadow.mapSize.set(2048, 2048);
  sun.shadow.bias = -1.2e-3;
  Object.assign(sun.shadow.camera, { left: -1.3 * size, right: 1.3 * size, top: 1.3 * size, bottom: -1.3 * size, near: size, far: 9 * size });
  world.add(sun, sun.target, sky);

  function geometryOf(points, triangles) {
    const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(points, 3));
    if (triangles) geometry.setIndex(new THREE.BufferAttribute(triangles, 1));
    geometry.computeVertexNormals();
    return geometry;
  }

  function instances(geometry, material, count, solid = true) {
    const mesh = new THREE.InstancedMesh(geometry, material, count);
    world.add(Object.assign(mesh, { frustumCulled: false, castShadow: solid, receiveShadow: solid }));
    return mesh;
  }

  const lit = ({ shininess = 25, ...more } = {}) => (rough
    ? new THREE.MeshLambertMaterial({ side: THREE.DoubleSide, ...more })
    : new THREE.MeshPhongMaterial({ side: THREE.DoubleSide, shininess, specular: 0x222222, ...more }));
  const onTop = (color, opacity) => new THREE.MeshBasicMaterial({ color, opacity, transparent: true, depthTest: false, side: THREE.DoubleSide });

  // The ground
  function squares() {
    const tile = Object.assign(document.createElement("canvas"), { width: 128, height: 128 }), pen = tile.getContext("2d");
    for (let i = 0; i < 4096; i++) {
      const grey = i < 64 || i % 64 === 0 ? 226 : 243 + 12 * Math.abs(Math.sin(i * i * 12.9898));
      pen.fillStyle = `rgb(${grey},${grey},${grey})`;
      pen.fillRect(2 * (i % 64), 2 * (i >> 6), 2, 2);
    }
    return Object.assign(new THREE.CanvasTexture(tile), { wrapS: THREE.RepeatWrapping, wrapT: THREE.RepeatWrapping, anisotropy: rough ? 1 : 8, colorSpace: THREE.SRGBColorSpace });
  }

  const map = squares(), square = 10 ** Math.round(Math.log10(size / 4));
  const soils = Object.values(SOIL_COLORS).map((each) => new Color(each));
  const plain = scene.ground.soil ? soils[0] : new Color("#c4c4bd");
  function addGround({ points, triangles, smooth }) {
    const geometry = geometryOf(points.slice(), triangles), count = points.length / 3;
    const plan = Float32Array.from({ length: 2 * count }, (_, i) => points[3 * (i >> 1) + i % 2] / square);
    // Higher ground is lighter, or a step that faces away could not be seen.
    const lightness = (i) => (smooth ? 1 : 1 + 0.2 * Math.tanh(8 * (points[i - i % 3 + 2] - points[2]) / size));
    const colors = Float32Array.from({ length: 3 * count }, (_, i) => plain["rgb"[i % 3]] * lightness(i));
    geometry.setAttribute("uv", new THREE.BufferAttribute(plan, 2)).setAttribute("color", new THREE.BufferAttribute(colors, 3));
    const material = new THREE.MeshLambertMaterial({ map, vertexColors: true, flatShading: !smooth, side: THREE.DoubleSide });
    const mesh = Object.assign(new THREE.Mesh(geometry, material), { receiveShadow: true, frustumCulled: false });
    world.add(mesh);
    return mesh;
  }

  const ground = addGround(scene.ground);
  // They lie behind all else, or they would cover the ruts.
  if (scene.surroundings) Object.assign(addGround(scene.surroundings), { renderOrder: -1, onAfterRender: () => renderer.clearDepth() });

  function moveGround(points) {
    const { position, uv } = ground.geometry.attributes;
    position.array.set((scene.ground.points = points));
    for (let i = 0; i < uv.count; i++) uv.setXY(i, points[3 * i] / square, points[3 * i + 1] / square);
    uv.needsUpdate = true;
  }

  function reshape(depths) {
    const { position, color } = ground.geometry.attributes, mixed = new Color(), thin = size / 200;
    for (let i = 0; i < position.count; i++) {
      const rut = depths[3 * i], cut = depths[3 * i + 1], loose = depths[3 * i + 2];
      position.setZ(i, scene.ground.points[3 * i + 2] - rut - cut + loose);
      mixed.copy(plain).lerp(soils[2], Math.min(cut / thin, 1)).lerp(soils[3], Math.min(loose / thin, 1));
      mixed.lerp(soils[1], rut > 0 ? 0.8 : 0).toArray(color.array, 3 * i);
    }
    position.needsUpdate = color.needsUpdate = true;
    ground.geometry.computeVertexNormals();
  }

  // The machines
  const parts = scene.parts.map((part) => {
    const geometry = geometryOf(part.corners), colors = new Float32Array(part.corners.length);
    let corner = 0;
    for (const [color, triangles] of part.colors) {
      for (const end = corner + 3 * triangles, shade = new Color(color); corner < end; corner++) shade.toArray(colors, 3 * corner);
    }
    geometry.setAttribute("color", new THREE.BufferAttribute(colors, 3));
    const mesh = instances(geometry, lit({ vertexColors: !part.track }), part.count);
    const row = (i) => part.first + i * part.step;
    const ids = Array.from({ length: part.count }, (_, i) => (part.track ? `${part.track}.link_${row(i)}` : part.name));
    return { ...part, mesh, row, ids };
  });
  const places = new Map(parts.flatMap((part) => part.ids.map((id, i) => [id, { part, i }])));
  const matrixOf = (id) => {
    const { part, i } = places.get(id), matrix = new Matrix4();
    part.mesh.getMatrixAt(i, matrix);
    return matrix;
  };
  const pointOn = (id, point = [0, 0, 0]) => new Vector3(...point).applyMatrix4(matrixOf(id));

  // Each is a unit long, from the origin along y.
  const rod = new THREE.CylinderGeometry(1, 1, 1, 12).translate(0, 0.5, 0), cone = new THREE.ConeGeometry(1, 1, 12).translate(0, 0.5, 0);
  function lay(mesh, start, way, length, radius, color) {
    const turn = new Quaternion().setFromUnitVectors(Y, way);
    mesh.setMatrixAt(mesh.count, new Matrix4().compose(start, turn, new Vector3(radius, length, radius)));
    mesh.setColorAt(mesh.count++, new Color(color));
    mesh.instanceMatrix.needsUpdate = mesh.instanceColor.needsUpdate = true;
  }

  function arrowsOf(material, most) {
    const [shafts, heads] = [rod, cone].map((each) => instances(each, material, most, false));
    for (const each of [shafts, heads]) each.setColorAt(0, SKY);
    return {
      clear: () => (shafts.count = heads.count = 0),
      add(start, force, radius, color) {
        const length = force.length(), way = force.clone().normalize(), head = Math.min(8 * radius, length / 2);
        if (length < 3 * radius) return;
        lay(shafts, start, way, length - head, radius, color);
        lay(heads, start.clone().addScaledVector(way, length - head), way, head, 2.6 * radius, color);
      },
    };
  }

  const contactArrows = arrowsOf(lit(), 2 * places.size), toolArrows = arrowsOf(onTop(0xffffff, 1), scene.tools.length + 1);
  const rams = instances(rod, lit({ shininess: 80 }), 2 * scene.rams.length + 1), barrels = [];
  const loads = scene.tools.map(({ hold }) => hold && instances(new THREE.SphereGeometry(0.5, 14, 10), new THREE.MeshLambertMaterial({ color: SOIL_COLORS.spoil }), 1));
  const marker = Object.assign(new THREE.Mesh(undefined, onTop("#00e0ff", 0.75)), { visible: false, matrixAutoUpdate: false, frustumCulled: false });
  world.add(marker);

  const ramp = scene.ramp.map((each) => new Color(each)), STEEL = new Color("#6a6d70");
  function shadeColor(shade) {
    const place = Math.min(Math.max(shade, 0), 1) * (ramp.length - 1), low = Math.min(Math.floor(place), ramp.length - 2);
    return ramp[low].clone().lerp(ramp[low + 1], place - low);
  }

  function place(part, frame) {
    const poses = frame.poses[part.field], shades = frame.shades?.[part.track], forces = frame.forces?.[part.track];
    for (let i = 0; i < part.count; i++) {
      const row = part.row(i), [x, y, z, w, ...axis] = poses.subarray(7 * row, 7 * row + 7), at = new Vector3(x, y, z);
      part.mesh.setMatrixAt(i, new Matrix4().compose(at, new Quaternion(...axis, w).normalize(), ONE));
      if (part.track) part.mesh.setColorAt(i, shades ? shadeColor(shades[row]) : STEEL);
      if (forces) ["#00bf73", "#1a99ff"].forEach((color, kind) => {
        const force = new Vector3().fromArray(forces, 6 * row + 3 * kind).multiplyScalar(size / 5 / scene.force);
        contactArrows.add(at, force, size / 500, color);
      });
    }
    part.mesh.instanceMatrix.needsUpdate = true;
    part.mesh.boundingSphere = null;
    if (part.track) part.mesh.instanceColor.needsUpdate = true;
  }

  function placeRams() {
    rams.count = 0;
    scene.rams.forEach(({ bodies, ends, radius }, i) => {
      const [start, end] = bodies.map((each, k) => pointOn(each, ends[k])), length = start.distanceTo(end);
      const way = end.sub(start).normalize();
      lay(rams, start, way, Math.min((barrels[i] ??= 0.62 * length), 0.95 * length), radius, "#3c4043");
      lay(rams, start, way, length, radius / 2, "#d5d9dd");
    });
  }

  function placeTool(tool, { force, fill }, load) {
    if (force) toolArrows.add(pointOn(tool.body, tool.at), new Vector3(...force).multiplyScalar(size / 3 / scene.toolForce), size / 220, "#e11d48");
    if (!load) return;
    const extent = new Vector3(...tool.size).multiply(new Vector3(0.9, 1, 1.15)).multiplyScalar(Math.cbrt(Math.min(fill, 1.1)));
    const middle = new Vector3(...tool.hold).addScaledVector(Z, (extent.z - 0.9 * tool.size[2]) / 2);
    load.setMatrixAt(0, matrixOf(tool.body).multiply(new Matrix4().compose(middle, new Quaternion(), extent)));
    load.visible = load.instanceMatrix.needsUpdate = fill > 0.005;
  }

  // The camera
  let marked = null, followed = null, requested = false, machine = scene.machines[0], bodies = null;
  function chassis() {
    const [x, y, z, w, ...axis] = bodies.subarray(7 * machine.row, 7 * machine.row + 7);
    return new Matrix4().compose(new Vector3(x, y, z), new Quaternion(...axis, w).normalize(), ONE);
  }

  const middle = () => new Vector3(...machine.middle).applyMatrix4(chassis());
  function draw() {
    requested = false;
    const { clientWidth: width, clientHeight: height } = canvas, distance = controls.getDistance();
    const ratio = rough ? Math.min(1, 480 / width) : Math.min(devicePixelRatio, 2);
    if (canvas.width !== Math.floor(width * ratio) || canvas.height !== Math.floor(height * ratio)) renderer.setDrawingBufferSize(width, height, ratio);
    Object.assign(camera, { aspect: width / height, zoom: Math.min(1, width / height / 1.6), near: distance / 30, far: distance + 14 * size });
    camera.updateProjectionMatrix();
    Object.assign(world.fog, { near: distance + 2 * size, far: distance + 9 * size });
    sun.target.position.copy(followed);
    sun.position.copy(followed).addScaledVector(new Vector3(1.2, -2.2, 3.6), size);
    marker.visible = places.has(marked);
    if (marker.visible) {
      marker.geometry = places.get(marked).part.mesh.geometry;
      marker.matrix.copy(matrixOf(marked));
      marker.matrixWorldNeedsUpdate = true;
    }
    renderer.render(world, camera);
  }

  function redraw() {
    if (!requested && followed) {
      requested = true;
      requestAnimationFrame(() => requested && draw());
    }
  }

  function look(target, offset) {
    controls.target.copy(target);
    camera.position.copy(controls.target).add(offset);
    controls.update();
    redraw();
  }

  const offset = () => camera.position.clone().sub(controls.target);
  const home = () => look(middle(), new Vector3(0.52, -0.8, 0.33).multiplyScalar(Math.max(1.85 * Math.max(...machine.sizes), 3.8 * machine.sizes[2])));
  const zoom = (factor) => look(controls.target.clone(), offset().multiplyScalar(factor));
  controls.addEventListener("change", redraw);
  new ResizeObserver(redraw).observe(canvas);
  canvas.addEventListener("keydown", (event) => {
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const [right, up] = [0, 1].map((axis) => new Vector3().setFromMatrixColumn(camera.matrix, axis));
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow && event.shiftKey) {
      const shift = right.multiplyScalar(arrow[0]).addScaledVector(up, arrow[1]).multiplyScalar(controls.getDistance() / 30);
      look(shift.add(controls.target), offset());
    } else if (arrow) {
      const rise = Math.min(0.1 * arrow[1], controls.getPolarAngle() - 0.02);
      look(controls.target.clone(), offset().applyAxisAngle(right, -rise).applyAxisAngle(Z, 0.15 * arrow[0]));
    } else if ("+=-".includes(event.key)) zoom(event.key === "-" ? 1.25 : 0.8);
    else if (event.key === "Home") home();
    else return;
    event.preventDefault();
  });

  return {
    zoom,
    home,
    // It returns once the picture is there, so that none queue up behind it.
    drawNow() {
      draw();
      context.readPixels(0, 0, 1, 1, context.RGBA, context.UNSIGNED_BYTE, new Uint8Array(4));
    },
    follow(number) {
      machine = scene.machines[number];
      followed = middle();
      home();
    },
    has: (id) => places.has(id),
    show(frame, { follow = true, bodywork = true } = {}) {
      contactArrows.clear();
      toolArrows.clear();
      for (const part of parts) {
        place(part, frame);
        part.mesh.visible = bodywork || part.runs;
      }
      placeRams();
      rams.visible = bodywork;
      scene.tools.forEach((tool, i) => placeTool(tool, frame.tools[i], loads[i]));
      if (frame.ground) moveGround(frame.ground);
      if (frame.depths) reshape(frame.depths);
      const before = followed;
      bodies = frame.poses["bodies.pose"];
      followed = middle();
      if (!before) home();
      else if (follow) look(followed.clone().sub(before).add(controls.target), offset());
      redraw();
    },
    // With `face`, the camera goes over to the part's side.
    mark(id, face) {
      marked = id;
      if (face && places.has(id)) {
        const side = Y.clone().transformDirection(chassis()).setZ(0).normalize(), away = offset();
        if (side.dot(away) * side.dot(pointOn(id).sub(followed)) < 0) away.reflect(side);
        look(followed, away);
      }
      redraw();
    },
    partAt({ clientX, clientY }) {
      const { left, top, width, height } = canvas.getBoundingClientRect(), ray = new THREE.Raycaster();
      ray.setFromCamera(new THREE.Vector2(2 * (clientX - left) / width - 1, 1 - 2 * (clientY - top) / height), camera);
      const [hit] = ray.intersectObjects(parts.map((each) => each.mesh).filter((each) => each.visible));
      return hit && parts.find((each) => each.mesh === hit.object).ids[hit.instanceId];
    },
  };
}
