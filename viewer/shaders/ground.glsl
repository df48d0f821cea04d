uniform vec3 size;
#ifdef VERTEX
layout(location = 0) in vec4 vertex;  // The last number is 1 at the foot of the slab's sides.
out vec4 place;
void main() {
  place = vertex;
  gl_Position = projection * vec4(vertex.xyz - eye, 1.0);
}
#elif defined(DEPTH_ONLY)
void main() {}
#else
uniform sampler2D relief;  // Slope east, slope north, height.
uniform sampler2D cover;   // Red where blocked, and green on water.
uniform sampler2D sunlight, drape, field, noise;
uniform vec4 cover_frame, sunlight_frame, field_frame;  // The raster's corner in xy, and 1 / its size in zw. Zero if there is none.
uniform float exaggeration, grid_spacing;
uniform bool is_paved, has_drape;
uniform int field_style;  // FieldImage::Style: 0 for a tint, 1 for vegetation, 2 for a tint with contours.
in vec4 place;
out vec4 color;

// 1 on a line at each whole value, and 0 between. The lines fade out where they would be only a few pixels apart.
float lines(float value) {
  float width = fwidth(value);
  return (1.0 - smoothstep(0.0, 1.1 * width + 1e-6, abs(fract(value - 0.5) - 0.5))) * (1.0 - smoothstep(0.12, 0.35, width));
}

// Noise with a mean of zero, and blotches of about this many meters. Each scale is turned, so that their lattices do not line up.
vec4 blotches(float meters, float turn) {
  return texture(noise, mat2(cos(turn), sin(turn), -sin(turn), cos(turn)) * place.xy / (128.0 * meters)) - 0.5;
}

vec3 with_field(vec3 ground) {
  vec2 at = (place.xy - field_frame.xy) * field_frame.zw;
  float value = textureLod(field, at, 0.0).r;
  if (value < 0.0 || any(notEqual(at, clamp(at, 0.0, 1.0)))) return ground;
  if (field_style == 1) return mix(vec3(0.8, 0.67, 0.48), ground * vec3(0.9, 1.0, 0.85), value);
  vec3 tint = mix(vec3(0.95, 0.95, 0.85), vec3(0.3, 0.68, 0.8), value);
  return mix(ground, tint * (field_style == 2 ? 0.9 + 0.1 * cos(value * 250.0) : 1.0), 0.8);
}

// Green in the hollows, dry higher up, and rock where it is steep.
vec3 land(vec3 shape, vec4 coarse, vec4 fine) {
  float level = size.z > 0.0 ? shape.z / size.z : 0.2;
  vec3 ground = mix(vec3(0.56, 0.64, 0.35), vec3(0.8, 0.73, 0.46), smoothstep(-0.2, 0.5, level + 0.4 * coarse.r + 0.15 * fine.g));
  float rock = smoothstep(0.3, 0.75, length(shape.xy) + 0.1 * fine.b);
  return mix(ground, vec3(0.66, 0.57, 0.47), rock) * (1.0 + 0.07 * fine.r + 0.04 * coarse.g);
}

// It is lighter near the shore, and mirrors more of the sky at a low angle.
vec3 water(float depth, vec4 fine) {
  vec3 body = mix(vec3(0.42, 0.64, 0.66), vec3(0.16, 0.38, 0.54), smoothstep(0.45, 1.0, depth));
  float mirror = pow(1.0 - abs(normalize(place.xyz - eye).z), 4.0);
  return mix(body, vec3(0.72, 0.82, 0.92), 0.05 + 0.6 * mirror + 0.09 * fine.a);
}

void main() {
  vec3 shape = texture(relief, place.xy / size.xy).xyz;
  float span = max(size.x, size.y);
  vec4 coarse = blotches(span / 14.0, 0.5) + 0.6 * blotches(span / 50.0, 1.7);
  vec4 fine = blotches(span / 200.0, 2.6) + 0.8 * blotches(sqrt(span) / 12.0, 1.1) + 0.8 * blotches(0.35, 0.2);
  vec3 ground = is_paved ? vec3(0.86, 0.84, 0.79) * (1.0 + 0.02 * fine.r) : land(shape, coarse, fine);
  vec2 covered = vec2(0.0), on_cover = (place.xy - cover_frame.xy) * cover_frame.zw;
  if (cover_frame.z > 0.0) covered = smoothstep(0.25, 0.75, texture(cover, on_cover).rg);
  if (has_drape) {
    vec4 image = texture(drape, place.xy / size.xy);
    ground = mix(ground, image.rgb, image.a);
  }
  if (field_frame.z > 0.0) ground = with_field(ground);
  if (!has_drape && !is_paved) ground = mix(ground, vec3(0.62, 0.55, 0.47) * (1.0 + 0.12 * fine.b), 0.7 * covered.x);

  float shine = texture(sunlight, (place.xy - sunlight_frame.xy) * sunlight_frame.zw).r;
  float facing = max(dot(normalize(vec3(-exaggeration * shape.xy, 1.0)), kSun), 0.0) / kSun.z;
  ground *= daylight(min(facing, 1.45) * (is_paved ? 0.45 + 0.55 * shine : 0.15 + 0.85 * shine));
  if (cover_frame.z > 0.0) ground = mix(ground, water(textureLod(cover, on_cover, 4.5).g, fine) * (0.8 + 0.2 * shine), covered.y);

  if (grid_spacing > 0.0) ground *= 1.0 - 0.3 * max(lines(place.x / grid_spacing), lines(place.y / grid_spacing));
  if (place.w > 0.0) ground = vec3(0.45, 0.38, 0.31) * (1.0 - 0.3 * place.w);
  color = vec4(hazed(ground, length(place.xyz - eye)), 1.0);
}
#endif
