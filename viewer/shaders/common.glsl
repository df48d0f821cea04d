// Prepended to every shader.
uniform mat4 projection;  // View and projection, for positions relative to the eye.
uniform vec3 eye;
uniform float haze_per_meter;

const vec3 kSun = normalize(vec3(-0.55, 0.3, 0.62));
const vec3 kHaze = vec3(0.17, 0.21, 0.28);

vec3 hazed(vec3 color, float range) { return mix(color, kHaze, min(range * haze_per_meter, 0.6)); }

// The rest is for drawing agents. Each `species` entry is (body length, minimum size in pixels, shape index).
uniform vec3 species[64];
uniform float focal_length, shape_pixels, scale_top;
uniform int coloring;
uniform vec3 species_colors[64], scale_colors[5];

vec4 unpack_pose(uint pose) { return vec4(ivec4(uvec4(pose) << uvec4(24, 16, 8, 0)) >> 24) / 127.0; }
float pixels_of(uint kind, float range) { return species[kind & 63u].x * focal_length / range; }

vec3 color_of(float value, uint pose, uint kind) {
  if (kind > 255u) return kind > 511u ? vec3(1.0) : vec3(0.3, 0.85, 1.0);  // The inspected agent, or a neighbor.
  if (coloring == 0) return species_colors[kind];
  vec2 heading = unpack_pose(pose).xy;
  float at = 4.0 * (coloring == 1 ? atan(heading.y, heading.x + 1e-6) / 6.2831853 + 0.5 : value / scale_top);
  vec3 color = scale_colors[0];
  for (int k = 0; k < 4; ++k) color = mix(color, scale_colors[k + 1], clamp(at - float(k), 0.0, 1.0));
  return color;
}
