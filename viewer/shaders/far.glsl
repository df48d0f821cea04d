// Lays the image of the far agents over the scenery.
#ifdef VERTEX
void main() { gl_Position = vec4(screen_corner(), 0.0, 1.0); }
#else
uniform sampler2D image;
out vec4 color;
void main() { color = texelFetch(image, ivec2(gl_FragCoord.xy), 0); }
#endif
