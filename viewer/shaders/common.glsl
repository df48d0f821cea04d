// Prepended to every shader.
uniform mat4 projection;  // View and projection, for positions relative to the eye.
uniform vec3 eye, haze;
uniform float haze_per_meter;

const vec3 kSun = normalize(vec3(-0.7071, 0.7071, 0.7));

// The same as for far agents, in splat.h.
vec3 hazed(vec3 color, float range) { return mix(color, haze, min(pow(range * haze_per_meter, 2.0), 0.85)); }

// Warm light from the sun, and cool light from the sky. `sun` is 1 on level ground.
vec3 daylight(float sun) { return vec3(0.5, 0.54, 0.62) + sun * vec3(0.5, 0.46, 0.36); }

#ifdef VERTEX
// For a strip of four vertices that fills the screen.
vec2 screen_corner() { return vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0; }
#endif
