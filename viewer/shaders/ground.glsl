uniform vec3 size;
#ifdef VERTEX
layout(location = 0) in vec4 vertex;  // The last number is 1 at the foot of the slab's sides.
out vec4 place;
void main() {
  place = vertex;
  gl_Position = projection * vec4(vertex.xyz - eye, 1.0);
}
#else
uniform sampler2D relief;  // Slope east, slope north, height.
uniform sampler2D obstacles, field;
uniform vec4 obstacle_frame, field_frame;  // The raster's corner in xy, and 1 / its size in zw. Zero if there is none.
uniform float contour_interval, grid_spacing, grid_strength;
uniform int field_style;  // FieldImage::Style: 0 for a tint, 1 for vegetation, 2 for a tint with contours.
in vec4 place;
out vec4 color;

// 1 on a line at each whole value, and 0 between. The lines fade out where they would be only a few pixels apart.
float lines(float value) {
  float width = fwidth(value);
  return (1.0 - smoothstep(0.0, 1.1 * width + 1e-6, abs(fract(value - 0.5) - 0.5))) * (1.0 - smoothstep(0.12, 0.35, width));
}

vec3 with_field(vec3 ground) {
  vec2 at = (place.xy - field_frame.xy) * field_frame.zw;
  float value = textureLod(field, at, 0.0).r;
  if (value < 0.0 || any(notEqual(at, clamp(at, 0.0, 1.0)))) return ground;
  if (field_style == 1) return mix(vec3(0.3, 0.21, 0.15), vec3(0.2, 0.38, 0.19), value);
  vec3 tint = mix(vec3(0.1, 0.14, 0.3), vec3(0.16, 0.62, 0.72), value);
  return mix(ground, tint * (field_style == 2 ? 0.85 + 0.15 * cos(value * 250.0) : 1.0), 0.8);
}

void main() {
  vec3 shape = texture(relief, place.xy / size.xy).xyz;
  float level = shape.z / max(size.z, 1e-3);
  vec3 ground = mix(vec3(0.15, 0.26, 0.2), vec3(0.3, 0.37, 0.24), smoothstep(0.0, 0.55, level));
  ground = mix(ground, vec3(0.46, 0.42, 0.34), smoothstep(0.5, 1.0, level));
  if (field_frame.z > 0.0) ground = with_field(ground);
  ground *= 0.3 + 1.05 * max(dot(normalize(vec3(-1.5 * shape.xy, 1.0)), kSun), 0.0);

  if (contour_interval > 0.0) ground *= 1.0 - 0.18 * lines(shape.z / contour_interval) - 0.22 * lines(shape.z / contour_interval / 5.0);
  if (grid_strength > 0.0) ground += grid_strength * max(lines(place.x / grid_spacing), lines(place.y / grid_spacing));
  if (obstacle_frame.z > 0.0) {
    float inside = texture(obstacles, (place.xy - obstacle_frame.xy) * obstacle_frame.zw).r;
    ground = mix(ground, mix(vec3(0.5, 0.58, 0.68), vec3(0.24, 0.3, 0.4), smoothstep(0.6, 1.0, inside)), smoothstep(0.15, 0.5, inside));
  }
  if (place.w > 0.0) ground = vec3(0.16, 0.14, 0.13) * (1.0 - 0.45 * place.w);
  color = vec4(hazed(ground, length(place.xyz - eye)), 1.0);
}
#endif
