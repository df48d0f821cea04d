#ifdef VERTEX
out float height;
void main() {
  vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
  height = corner.y * 0.5 + 0.5;
  gl_Position = vec4(corner, 0.0, 1.0);
}
#else
in float height;
out vec4 color;
void main() { color = vec4(mix(kHaze * 1.1, vec3(0.05, 0.07, 0.12), height), 1.0); }
#endif
