// Agents that are too small for a shape.
#ifdef VERTEX
layout(location = 0) in vec4 sprite;
layout(location = 1) in uvec2 pose_and_kind;
flat out vec3 paint;
flat out float roundness;
void main() {
  uint kind = pose_and_kind.y;
  vec3 offset = sprite.xyz - eye;
  float pixels = pixels_of(kind, length(offset));
  paint = paint_of(sprite.w, pose_and_kind.x, kind);
  float fewest = max(species[kind & 63u].y, float(kind >> 8) * 2.5);
  gl_PointSize = max(min(0.55 * pixels, 4.0), fewest);
  roundness = gl_PointSize > 3.0 ? 1.0 : 0.0;
  // Drawn a little nearer than it is, so that the slope behind it does not cut it off.
  gl_Position = pixels < shape_pixels ? projection * vec4(offset * (0.99 - 0.002 * fewest), 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
}
#else
flat in vec3 paint;
flat in float roundness;
out vec4 color;
void main() {
  if (roundness * length(gl_PointCoord - 0.5) > 0.5) discard;
  color = vec4(color_of(paint) * 0.9, 1.0);
}
#endif
