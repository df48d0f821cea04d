"""Checks that a Python world orders its steps with other libraries' CUDA streams. It needs a GPU or the emulator."""

import ctypes

import drove
import numpy as np

# The runtime that drove has loaded.
cuda, pointer = ctypes.CDLL(drove._core.__file__), ctypes.c_void_p
world, twin = drove.World("pockets", backend="cuda"), drove.World("pockets", backend="cpu")
array = world.device_arrays()["positions"]
address, stream = (array.__cuda_array_interface__[key] for key in ("data", "stream"))
assert stream == 1
copy, host = pointer(), np.empty((200, 4), np.float32)
assert cuda.cudaMalloc(ctypes.byref(copy), ctypes.c_size_t(3200)) == 0


def copy_on(stream):
    assert cuda.cudaMemcpyAsync(copy, pointer(address[0]), ctypes.c_size_t(3200), 3, stream) == 0


def copied(stream):
    assert cuda.cudaMemcpyAsync(pointer(host.ctypes.data), copy, ctypes.c_size_t(3200), 2, stream) == 0
    assert cuda.cudaStreamSynchronize(stream) == 0
    return (host[:, :2] == twin.positions).all()


copy_on(None)
world.step(2)
assert copied(None), "the step overtook a reader on the default stream"

reader = pointer()
assert cuda.cudaStreamCreateWithFlags(ctypes.byref(reader), 1) == 0
world.step_async(2)
twin.step(4)
array.__dlpack__(stream=reader.value)
copy_on(reader)
assert copied(reader), "the reader overtook the steps"

world.remove_agents(world.ids)
assert world.device_arrays()["ids"].__cuda_array_interface__["data"][0] == 0
del world
assert array.__cuda_array_interface__["stream"] is None
