#ifdef VERTEX
layout(location = 0) in vec4 place_and_length;
layout(location = 1) in uvec3 pose_color_and_gait;  // See Instance, in splat.h.
layout(location = 2) in vec3 corner;
layout(location = 3) in vec4 normal_and_tone;
layout(location = 4) in vec3 swing;
uniform int shape;
flat out vec4 paint;

vec4 bytes_of(uint word) { return vec4(uvec4(word) >> uvec4(0, 8, 16, 24) & 255u); }

void main() {
  vec4 pose = vec4(ivec4(uvec4(pose_color_and_gait.x) << uvec4(24, 16, 8, 0)) >> 24) / 127.0;
  vec4 look = bytes_of(pose_color_and_gait.y), gait = bytes_of(pose_color_and_gait.z);
  vec3 ahead = normalize(pose.xyz);
  vec3 level = normalize(vec3(-ahead.y, ahead.x + 1e-5, 0.0));
  vec3 left = level * sqrt(max(1.0 - pose.w * pose.w, 0.0)) + cross(ahead, level) * pose.w;
  mat3 turn = mat3(ahead, left, cross(ahead, left));

  vec3 moved = corner + swing * (sin(gait.x * 6.2831853 / 256.0) * gait.y / 255.0);
  vec3 offset = place_and_length.xyz - eye + turn * moved * place_and_length.w;
  vec3 normal = faceforward(turn * normal_and_tone.xyz, offset, turn * normal_and_tone.xyz);
  float light = normal_and_tone.w * (0.66 + 0.22 * normal.z + 0.6 * max(dot(normal, kSun), 0.0));
  paint = light > 0.0 ? vec4(hazed(look.rgb / 255.0 * light, length(offset)), 1.0) : vec4(0.0, 0.0, 0.0, 0.3);
  gl_Position = int(look.a) == shape ? projection * vec4(offset * 0.998, 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
}
#else
flat in vec4 paint;
out vec4 color;
void main() { color = paint; }
#endif
