/* Makes EGL list three devices: one that CUDA does not know, then CUDA's 1, then CUDA's 0. All are really the system's
 * surfaceless display. It notes on standard error the order in which displays are asked for. */
#define _GNU_SOURCE
#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

static int cuda_numbers[] = {-1, 1, 0};

/* EGL is loaded with the viewer's module, where RTLD_NEXT would not find it. */
static void* real(const char* name) { return dlsym(dlopen("libEGL.so.1", RTLD_NOW), name); }

static EGLBoolean query_devices(EGLint room, EGLDeviceEXT* devices, EGLint* count) {
  for (*count = 0; *count < room && *count < 3; ++*count) devices[*count] = &cuda_numbers[*count];
  return EGL_TRUE;
}

static EGLBoolean query_attribute(EGLDeviceEXT device, EGLint name, EGLAttrib* value) {
  *value = *(const int*)device;
  return name == EGL_CUDA_DEVICE_NV && *value >= 0;
}

__eglMustCastToProperFunctionPointerType eglGetProcAddress(const char* name) {
  if (strcmp(name, "eglQueryDevicesEXT") == 0) return (__eglMustCastToProperFunctionPointerType)query_devices;
  if (strcmp(name, "eglQueryDeviceAttribEXT") == 0) return (__eglMustCastToProperFunctionPointerType)query_attribute;
  return ((PFNEGLGETPROCADDRESSPROC)real(__func__))(name);
}

EGLDisplay eglGetPlatformDisplay(EGLenum platform, void* device, const EGLAttrib* attributes) {
  if (platform == EGL_PLATFORM_DEVICE_EXT) fprintf(stderr, "display of CUDA device %d\n", *(const int*)device);
  return ((PFNEGLGETPLATFORMDISPLAYPROC)real(__func__))(EGL_PLATFORM_SURFACELESS_MESA, NULL, attributes);
}
