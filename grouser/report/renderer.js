// Draws instanced triangle meshes and the ground with WebGL 2. World axes: z is up.
function createRenderer(canvas, size) {
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) return null;
  const SKY = [0.93, 0.95, 0.98];
  const header = `#version 300 es
    precision highp float;
    uniform mat3 view; uniform vec3 eye; uniform vec3 lens; uniform float time;`;
  const vertexShader = (inputs, body) => `${header} ${inputs}
    out vec3 seen; out vec3 tint; out vec2 plan;
    void main() {
      ${body}
      seen = view * (world - eye);
      gl_Position = vec4(seen.xy * lens.xy, -seen.z * 1.0002 - 0.04 * lens.z, -seen.z);
    }`;
  const fragmentShader = `${header}
    in vec3 seen; in vec3 tint; in vec2 plan; out vec4 color;
    void main() {
      vec3 normal = normalize(cross(normalize(dFdx(seen)), normalize(dFdy(seen))) + 1e-9) * view;
      float light = 0.62 + 0.26 * dot(normal, vec3(0.3, -0.45, 0.84)) + 0.2 * (view * normal).z;
      vec2 line = abs(fract(plan) - 0.5) / max(fwidth(plan), 1e-6);
      light *= 1.0 - 0.1 * max(1.0 - min(line.x, line.y), 0.0);
      float haze = smoothstep(4.0, 16.0, length(seen) / lens.z) * float(plan != vec2(0.0));
      color = vec4(mix(tint * light, vec3(${SKY}), haze), 1.0);
    }`;

  function link(vertexSource) {
    const program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, vertexSource], [gl.FRAGMENT_SHADER, fragmentShader]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
    return program;
  }

  const solids = link(vertexShader(
    `layout(location=0) in vec3 corner; layout(location=1) in vec3 place;
     layout(location=2) in vec4 turn; layout(location=3) in vec4 paint;`,
    `vec4 q = normalize(turn); vec3 p = corner * vec3(1.0, 1.0, paint.a);
     vec3 world = place + p + 2.0 * cross(q.yzw, cross(q.yzw, p) + q.x * p);
     tint = paint.rgb; plan = vec2(0.0);`));
  const soil = link(vertexShader(
    "layout(location=0) in vec3 corner; layout(location=1) in vec2 rut; layout(location=2) in vec2 dug;",
    `float depth = rut.x * step(rut.y, time);
     vec3 world = corner - vec3(0.0, 0.0, depth + dug.x - dug.y);
     tint = mix(vec3(0.89, 0.83, 0.7), vec3(0.72, 0.6, 0.44), min(dug.x * 30.0, 1.0));
     tint = mix(tint, vec3(0.78, 0.55, 0.33), min(dug.y * 30.0, 1.0));
     tint = mix(tint, vec3(0.62, 0.52, 0.38), float(depth > 0.0));
     plan = corner.xy / ${(10 ** Math.round(Math.log10(size / 4))).toFixed(4)} + 0.5;`));

  function attach(data, widths, first, instanced) {
    const buffer = gl.createBuffer(), stride = 4 * widths.reduce((a, b) => a + b);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.bufferData(gl.ARRAY_BUFFER, data, instanced ? gl.DYNAMIC_DRAW : gl.STATIC_DRAW);
    let offset = 0;
    widths.forEach((width, i) => {
      gl.enableVertexAttribArray(first + i);
      gl.vertexAttribPointer(first + i, width, gl.FLOAT, false, stride, offset);
      gl.vertexAttribDivisor(first + i, +instanced);
      offset += 4 * width;
    });
    return buffer;
  }

  function newArray() {
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    return array;
  }

  const meshes = [];
  let ground;
  return {
    // Each instance is 11 numbers: position, quaternion, colour, and a stretch along its own z.
    addMesh(triangles, most) {
      const mesh = { array: newArray(), corners: triangles.length / 3, instances: new Float32Array(11 * most), count: most };
      attach(triangles, [3], 0, false);
      mesh.buffer = attach(mesh.instances, [3, 4, 4], 1, true);
      meshes.push(mesh);
      return mesh;
    },
    setGround(points, indices) {
      ground = { array: newArray(), count: indices.length };
      ground.buffer = attach(points, [3, 2, 2], 0, false);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    },
    moveGround(points) {
      gl.bindBuffer(gl.ARRAY_BUFFER, ground.buffer);
      gl.bufferSubData(gl.ARRAY_BUFFER, 0, points);
    },
    draw({ target, azimuth, elevation, distance }, time) {
      const ratio = Math.min(devicePixelRatio, 2);
      const width = Math.round(canvas.clientWidth * ratio), height = Math.round(canvas.clientHeight * ratio);
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      const [c, s, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
      const right = [-s, c, 0], up = [-se * c, -se * s, ce], back = [ce * c, ce * s, se];
      const zoom = 3.2 * Math.min(1, width / height / 1.5);
      function use(program, array) {
        const at = (name) => gl.getUniformLocation(program, name);
        gl.useProgram(program);
        gl.uniformMatrix3fv(at("view"), true, [...right, ...up, ...back]);
        gl.uniform3fv(at("eye"), target.map((each, i) => each + distance * back[i]));
        gl.uniform3f(at("lens"), zoom * height / width, zoom, distance / 2);
        gl.uniform1f(at("time"), time);
        gl.bindVertexArray(array);
      }
      gl.viewport(0, 0, width, height);
      gl.enable(gl.DEPTH_TEST);
      gl.clearColor(...SKY, 1);
      gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
      use(soil, ground.array);
      gl.drawElements(gl.TRIANGLES, ground.count, gl.UNSIGNED_INT, 0);
      for (const mesh of meshes) {
        use(solids, mesh.array);
        gl.bindBuffer(gl.ARRAY_BUFFER, mesh.buffer);
        gl.bufferSubData(gl.ARRAY_BUFFER, 0, mesh.instances);
        gl.drawArraysInstanced(gl.TRIANGLES, 0, mesh.corners, mesh.count);
      }
    },
  };
}
