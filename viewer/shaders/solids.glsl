#ifdef VERTEX
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tint;
layout(location = 3) in vec2 place_on_facade;
flat out vec4 paint;
out vec3 offset;
out vec2 on_facade;
void main() {
  offset = position - eye;
  on_facade = place_on_facade;
  vec3 outward = faceforward(normal, offset, normal);
  // A wall in shade still gets some light from the ground, and more if it faces south.
  float sun = max(dot(outward, kSun) / kSun.z, 0.0) + 0.3 * max(-outward.y, 0.0) + 0.08 * max(outward.x, 0.0);
  paint = tint.a < 1.0 ? tint : vec4(tint.rgb * daylight(min(sun, 1.1)), 1.0);
  // A tint lies on the ground, so it is moved toward the eye to show.
  gl_Position = projection * vec4(offset * (tint.a < 1.0 ? 0.9985 : 1.0), 1.0);
}
#else
flat in vec4 paint;
in vec3 offset;
in vec2 on_facade;
out vec4 color;
void main() {
  // A window every 3.2 m each way. They fade to their mean where they would be only a few pixels apart.
  vec2 cell = on_facade / 3.2, blur = fwidth(cell) + 1e-4;
  vec2 panes = mix(smoothstep(-blur, blur, 0.22 - abs(fract(cell) - 0.5)), vec2(0.44), smoothstep(0.2, 0.5, blur));
  float glass = on_facade.y > 0.0 ? panes.x * panes.y : 0.0;
  color = vec4(hazed(mix(paint.rgb, vec3(0.24, 0.3, 0.38), 0.75 * glass), length(offset)) * paint.a, paint.a);
}
#endif
