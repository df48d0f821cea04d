"""A Python loop that stays on the GPU, for as many rounds as its argument says. It needs a GPU or the emulator."""

import ctypes as c
import sys

import drove
import numpy as np
import pytest

# The runtime that drove has loaded.
cuda, pointer = c.CDLL(drove._core.__file__), c.c_void_p
side_stream = pointer()
assert cuda.cudaStreamCreateWithFlags(c.byref(side_stream), 1) == 0
exported = []  # DLPack tensors, which are kept for good, since they have no deleter.


class Tensor(c.Structure):
    _fields_ = (
        ("data", pointer),
        ("device", c.c_int32 * 2),
        ("axes", c.c_int32),
        ("type", c.c_uint8 * 4),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", pointer),
        ("offset", c.c_uint64),
        ("context", pointer),
        ("deleter", pointer),
    )


class OnDevice:
    def __init__(self, values):
        self.values, self.address = values, pointer()
        assert cuda.cudaMalloc(c.byref(self.address), c.c_size_t(values.nbytes)) == 0
        assert cuda.cudaMemcpy(self.address, pointer(values.ctypes.data), c.c_size_t(values.nbytes), 1) == 0


class Dlpack(OnDevice):
    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, stream):
        assert stream == 1
        shape = (c.c_int64 * self.values.ndim)(*self.values.shape)
        kind = ("iuf".index(self.values.dtype.kind), 8 * self.values.itemsize, 1, 0)
        exported.append(Tensor(self.address, (2, 0), self.values.ndim, kind, shape))
        c.pythonapi.PyCapsule_New.restype = c.py_object
        return c.pythonapi.PyCapsule_New(c.byref(exported[-1]), b"dltensor", None)


class Interface(OnDevice):
    @property
    def __cuda_array_interface__(self):
        layout = {"shape": self.values.shape, "typestr": self.values.dtype.str}
        return layout | {"data": (self.address.value, False), "stream": side_stream.value, "version": 3}


def downloaded(array):
    described = array.__cuda_array_interface__
    values = np.empty(described["shape"], described["typestr"])
    assert (
        cuda.cudaMemcpy(pointer(values.ctypes.data), pointer(described["data"][0]), c.c_size_t(values.nbytes), 2) == 0
    )
    return values


scenario = drove.Scenario("wolves").scale_to(600).set("species.wolf.hunt.catch", 30)
world, twin = drove.World(scenario, backend="cuda"), drove.World(scenario, backend="cpu")
wolf, speed = np.array([599, -1]), np.array([[5, 5], [0, 0]], np.float32)
wolf_there, speed_there = Dlpack(wolf), Dlpack(speed)
pushes = Interface(np.zeros((600, 2), np.float32))
for _ in range(int(sys.argv[1])):
    # Each agent is pushed along its own velocity, by way of another stream.
    state, expected = world.gather_async(), twin.gather_async()
    state["velocities"].__dlpack__(stream=side_stream.value)
    source = pointer(state["velocities"].__cuda_array_interface__["data"][0])
    assert cuda.cudaMemcpyAsync(pushes.address, source, c.c_size_t(4800), 3, side_stream) == 0
    world.push(state["ids"], pushes)
    world.take_over(wolf_there, speed_there)
    world.step_async()
    twin.push(expected["ids"], expected["velocities"])
    twin.take_over_async(wolf, speed)
    twin.step_async()

state, expected = world.gather_async(), twin.gather_async()
assert 0 < len(twin) < 600 and (downloaded(state["ids"])[len(twin) :] == drove.NO_AGENT).all()
assert all((downloaded(state[name])[: len(twin)] == values).all() for name, values in expected.items())
assert world.state_hash() == twin.state_hash()

world.push(Dlpack(np.array([1 << 32], np.int64)), [[0, 0]])
with pytest.raises(drove.InputError, match="skipped"):
    world.wait()
for ids, vectors in ((wolf_there, Dlpack(np.zeros((2, 2)))), (speed_there, speed_there), (wolf_there, pushes)):
    with pytest.raises(drove.InputError):
        world.push(ids, vectors)
with pytest.raises(drove.InputError, match="on the CPU"):
    twin.push(wolf_there, speed_there)
