// Draws agents that are too small on screen for a mesh as points. ROUND makes them discs; it is left undefined for very
// large counts, because the discard is slow.
#ifdef VERTEX
layout(location = 0) in vec4 sprite;
layout(location = 1) in uvec2 pose_and_kind;
flat out vec4 paint;  // Alpha is 1 if the point is large enough to draw as a disc.
void main() {
  uint kind = pose_and_kind.y;
  vec3 offset = sprite.xyz - eye;
  float pixels = pixels_of(kind, length(offset));
  float fewest = max(species[kind & 63u].y, float(kind >> 8) * 2.5);
  gl_PointSize = max(min(0.55 * pixels, 4.0), fewest);
  paint = vec4(0.9 * color_of(sprite.w, pose_and_kind.x, kind), step(3.0, gl_PointSize));
  // Moved slightly toward the eye, so that sloping ground does not clip the point.
  gl_Position = pixels < shape_pixels ? projection * vec4(offset * (0.99 - 0.002 * fewest), 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
}
#else
flat in vec4 paint;
out vec4 color;
void main() {
#ifdef ROUND
  if (paint.a * length(gl_PointCoord - 0.5) > 0.5) discard;
#endif
  color = vec4(paint.rgb, 1.0);
}
#endif
