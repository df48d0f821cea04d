#ifdef VERTEX
layout(location = 0) in vec4 sprite;
layout(location = 1) in uvec2 pose_and_kind;
layout(location = 2) in vec3 corner;
layout(location = 3) in vec4 normal_and_tone;
uniform float shape;
flat out vec4 paint;
void main() {
  vec3 look = species[pose_and_kind.y & 63u];
  vec4 pose = unpack_pose(pose_and_kind.x);
  vec3 ahead = normalize(pose.xyz);
  vec3 level = normalize(vec3(-ahead.y, ahead.x + 1e-5, 0.0));
  vec3 left = level * sqrt(max(1.0 - pose.w * pose.w, 0.0)) + cross(ahead, level) * pose.w;
  mat3 turn = mat3(ahead, left, cross(ahead, left));

  vec3 offset = sprite.xyz - eye;
  // Enforces a minimum size on screen. It is larger for rare species, such as predators, so that they stay visible.
  float scale = look.x * max(1.0, 2.2 * look.y / pixels_of(pose_and_kind.y, length(offset)));
  offset += turn * corner * scale;
  vec3 normal = faceforward(turn * normal_and_tone.xyz, offset, turn * normal_and_tone.xyz);
  float light = normal_and_tone.w * (0.68 + 0.12 * normal.z + 0.42 * max(dot(normal, kSun), 0.0));
  vec3 lit = hazed(color_of(sprite.w, pose_and_kind.x, pose_and_kind.y) * light, 0.5 * length(offset));
  paint = light > 0.0 ? vec4(lit, 1.0) : vec4(0.0, 0.0, 0.0, 0.3);
  gl_Position = look.z == shape ? projection * vec4(offset * 0.998, 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
}
#else
flat in vec4 paint;
out vec4 color;
void main() { color = paint; }
#endif
