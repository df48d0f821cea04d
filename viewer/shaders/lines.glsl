#ifdef VERTEX
layout(location = 0) in vec3 position;
layout(location = 1) in vec4 tint;
flat out vec4 line_color;
void main() {
  line_color = vec4(tint.rgb * tint.a, tint.a);
  gl_Position = projection * vec4((position - eye) * 0.995, 1.0);
}
#else
flat in vec4 line_color;
out vec4 color;
void main() { color = line_color; }
#endif
