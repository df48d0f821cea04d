// Culling pass for transform feedback: emits, in order, the agents that are in view and large enough for a mesh.
#ifdef VERTEX
layout(location = 0) in vec4 sprite;
layout(location = 1) in uvec2 pose_and_kind;
out vec4 given_sprite;
flat out uvec2 given_rest;
void main() {
  given_sprite = sprite;
  given_rest = pose_and_kind;
}
#else
layout(points) in;
layout(points, max_vertices = 1) out;
in vec4 given_sprite[];
flat in uvec2 given_rest[];
out vec4 near_sprite;
flat out uvec2 near_rest;
void main() {
  vec3 offset = given_sprite[0].xyz - eye;
  vec4 clip = projection * vec4(offset, 1.0);
  float margin = 4.0 * species[given_rest[0].y & 63u].x;
  if (pixels_of(given_rest[0].y, length(offset)) < shape_pixels || max(abs(clip.x), abs(clip.y)) > clip.w + margin) return;
  near_sprite = given_sprite[0];
  near_rest = given_rest[0];
  EmitVertex();
}
#endif
