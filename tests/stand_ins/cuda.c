/* Makes the emulator's one device look like a machine with two GPUs, and notes on standard error what a real driver
 * would do: "context N" when a context is created, and "CALL on N" for a call that goes to another GPU than
 * $STAND_IN_DEVICE. $STAND_IN_FAULT may be "old_driver" or "capture". */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kUnsupportedPtxVersion = 222, kCaptureInvalidated = 901 };

static int has_context[2];
static _Thread_local int contexts[8]; /* The driver's stack, of device numbers. */
static _Thread_local int depth;
static _Thread_local int capturing;

static int has_fault(const char* name) {
  const char* fault = getenv("STAND_IN_FAULT");
  return fault != NULL && strcmp(fault, name) == 0;
}

static void create_context(int device) {
  if (!has_context[device]) fprintf(stderr, "context %d\n", device);
  has_context[device] = 1;
}

int cudaGetDeviceCount(int* count) { return *count = 2, 0; }
int cudaGetDevice(int* device) { return *device = contexts[depth], 0; }
int cudaSetDevice(int device) { return create_context(contexts[depth] = device), 0; }
int cudaInitDevice(int device) { return create_context(device), 0; }
int cudaDriverGetVersion(int* version) { return *version = 12020, 0; }

int cuDeviceGet(int* device, int ordinal) { return *device = ordinal, 0; }
int cuDevicePrimaryCtxRetain(int** context, int device) { return *context = &has_context[device], 0; }
int cuDevicePrimaryCtxRelease_v2(void) { return 0; }
int cuCtxPushCurrent_v2(const int* context) { return contexts[++depth] = (int)(context - has_context), 0; }
int cuCtxPopCurrent_v2(void) { return --depth, 0; }

/* Every argument of these calls is passed as a word. */
#define WORDS intptr_t a, intptr_t b, intptr_t c, intptr_t d, intptr_t e, intptr_t f, intptr_t g, intptr_t h
typedef int (*Call)(WORDS);
static Call emulator(const char* name) { return (Call)dlsym(RTLD_NEXT, name); }

/* As the runtime does, it creates a context on the current device. */
static Call in_context(const char* name) {
  const char* wanted = getenv("STAND_IN_DEVICE");
  create_context(contexts[depth]);
  if (wanted != NULL && contexts[depth] != *wanted - '0') fprintf(stderr, "%s on %d\n", name, contexts[depth]);
  return emulator(name);
}

#define NEEDS_A_CONTEXT(name) \
  int name(WORDS) { return in_context(#name)(a, b, c, d, e, f, g, h); }
NEEDS_A_CONTEXT(cudaMalloc)
NEEDS_A_CONTEXT(cudaFree)
NEEDS_A_CONTEXT(cudaMallocHost)
NEEDS_A_CONTEXT(cudaFreeHost)
NEEDS_A_CONTEXT(cudaMemGetInfo)
NEEDS_A_CONTEXT(cudaMemcpyAsync)
NEEDS_A_CONTEXT(cudaMemsetAsync)
NEEDS_A_CONTEXT(cudaStreamCreateWithFlags)
NEEDS_A_CONTEXT(cudaStreamSynchronize)
NEEDS_A_CONTEXT(cudaStreamWaitEvent)
NEEDS_A_CONTEXT(cudaStreamDestroy)
NEEDS_A_CONTEXT(cudaEventCreate)
NEEDS_A_CONTEXT(cudaEventDestroy)
NEEDS_A_CONTEXT(cudaGraphLaunch)
NEEDS_A_CONTEXT(cudaGraphExecDestroy)

int cudaGetDeviceProperties(intptr_t properties) { return emulator(__func__)(properties, 0, 0, 0, 0, 0, 0, 0); }
int cudaDeviceGetAttribute(intptr_t value, intptr_t which) {
  return emulator(__func__)(value, which, 0, 0, 0, 0, 0, 0);
}

int cudaFuncGetAttributes(WORDS) {
  return has_fault("old_driver") ? kUnsupportedPtxVersion : in_context(__func__)(a, b, c, d, e, f, g, h);
}

int cudaStreamBeginCapture(WORDS) {
  fputs("capture\n", stderr);
  capturing = 1;
  return in_context(__func__)(a, b, c, d, e, f, g, h);
}

int cudaStreamEndCapture(WORDS) {
  capturing = 0;
  const int result = in_context(__func__)(a, b, c, d, e, f, g, h);
  return has_fault("capture") ? kCaptureInvalidated : result;
}

/* With the fault "capture", it is as if another thread had synchronized the device during the capture. */
int cudaLaunchKernel(WORDS) {
  static intptr_t loaded[64];
  int k = 0;
  while (loaded[k] != 0 && loaded[k] != a) ++k;
  if (loaded[k] == 0 && capturing) fputs("a kernel is loaded during the capture\n", stderr);
  loaded[k] = a;
  return capturing && has_fault("capture") ? kCaptureInvalidated : in_context(__func__)(a, b, c, d, e, f, g, h);
}
