#ifdef VERTEX
uniform vec3 forward, right, up;
out vec3 ray;
void main() {
  ray = forward + screen_corner().x * right + screen_corner().y * up;
  gl_Position = vec4(screen_corner(), 0.0, 1.0);
}
#else
uniform sampler2D noise;
uniform bool is_dusk;
in vec3 ray;
out vec4 color;

// An evening sky with thin clouds, over far fields.
vec3 dusk(vec3 way) {
  vec2 at = way.xy / (abs(way.z) + 0.03);
  vec3 sky = mix(haze, vec3(0.93, 0.84, 0.76), smoothstep(0.0, 0.14, way.z));
  sky = mix(sky, vec3(0.56, 0.65, 0.79), smoothstep(0.06, 0.5, way.z));
  float clouds = 0.55 * texture(noise, at * vec2(0.004, 0.012)).r + 0.3 * texture(noise, at * vec2(0.013, 0.03)).g + 0.15 * texture(noise, at * 0.06).b;
  sky = mix(sky, vec3(0.98, 0.8, 0.7), 0.55 * smoothstep(0.5, 0.8, clouds));
  vec3 land = mix(vec3(0.42, 0.42, 0.36), vec3(0.6, 0.53, 0.42), smoothstep(0.35, 0.65, 0.6 * texture(noise, at * 0.03).r + 0.4 * texture(noise, at * 0.11).g));
  land = mix(mix(haze, vec3(0.55, 0.5, 0.52), 0.55), land, smoothstep(0.0, -0.25, way.z));
  float hills = 0.012 * texture(noise, normalize(way.xy + 1e-6) * 0.11).r;
  return mix(land, sky, smoothstep(-0.001, 0.001, way.z - hills));
}

void main() {
  vec3 way = normalize(ray);
  vec3 day = way.z > 0.0 ? mix(haze, vec3(0.5, 0.66, 0.86), smoothstep(0.0, 0.4, way.z)) : haze * (1.0 + 0.1 * way.z);
  if (is_dusk) day = dusk(way);
  color = vec4(day, 1.0);
}
#endif
