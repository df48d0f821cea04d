// Put before every shader.
uniform mat4 projection;  // Of positions relative to the eye.
uniform vec3 eye;
uniform float haze_per_meter;

const vec3 kSun = normalize(vec3(-0.55, 0.3, 0.62));
const vec3 kHaze = vec3(0.17, 0.21, 0.28);

vec3 hazed(vec3 color, float range) { return mix(color, kHaze, min(range * haze_per_meter, 0.6)); }

// For agents. A species has its length, its fewest pixels and its shape.
uniform vec3 species[64];
uniform float focal_length, shape_pixels, scale_top;
uniform int coloring;
uniform sampler2D palette;  // Rows of 64: the species, and the scale.

vec4 unpack_pose(uint pose) { return vec4(ivec4(uvec4(pose) << uvec4(24, 16, 8, 0)) >> 24) / 127.0; }
float pixels_of(uint kind, float range) { return species[kind & 63u].x * focal_length / range; }

// Where in the palette, and how much to whiten that.
vec3 paint_of(float value, uint pose, uint kind) {
  float white = float(kind >> 8) * 0.5;
  if (coloring == 0) return vec3((float(kind & 63u) + 0.5) / 64.0, 0.25, white);
  vec2 heading = unpack_pose(pose).xy;
  float fraction = coloring == 1 ? atan(heading.y, heading.x + 1e-6) / 6.2831853 + 0.5 : value / scale_top;
  return vec3((clamp(fraction, 0.0, 1.0) * 63.0 + 0.5) / 64.0, 0.75, white);
}

vec3 color_of(vec3 paint) {
  vec3 marked = paint.z > 0.75 ? vec3(1.0) : vec3(0.3, 0.85, 1.0);
  return paint.z > 0.0 ? marked : textureLod(palette, paint.xy, 0.0).rgb;
}
