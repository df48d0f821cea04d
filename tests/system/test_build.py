"""Configuring on a machine that lacks something, and running where a module cannot be loaded."""

import os
import shutil
from pathlib import Path

import pytest
from support import BUILD, DROVE, ROOT, call, softgpu, write


def configure(*options, tools):
    """Configures a new build, with scripts that stand in for `tools` first on PATH. Returns what CMake said."""
    Path("tools").mkdir()
    for name, text in tools.items():
        Path(write(f"tools/{name}", f"#!/bin/sh\necho '{text}'\n")).chmod(0o755)
    environment = {key: value for key, value in os.environ.items() if key != "DROVE_NO_SKIPS"}
    environment["PATH"] = f"{Path('tools').resolve()}:{environment['PATH']}"
    done = call("cmake", "-G", "Ninja", "-S", ROOT, "-B", "build", *options, env=environment)
    return done.stdout + done.stderr


OLD_NVCC = {"nvcc": "Cuda compilation tools, release 11.8, V11.8.89"}


def test_the_build_has_code_for_the_gpus_present_and_passes_over_an_old_nvcc():
    softgpu()  # Without it, there may be no nvcc either.
    said = configure("-DDROVE_FILES=OFF", tools=OLD_NVCC | {"nvidia-smi": "8.9\n6.1\n8.9\n8.6\n99.0"})
    assert "architectures 75-virtual;86-real;89-real\n" in said


def test_missing_parts_are_left_out_with_a_line_that_names_the_package():
    hidden = (f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "GDAL", "HDF5", "MPI", "glm"))
    said = configure(*hidden, f"-DCMAKE_CUDA_COMPILER={Path('tools/nvcc').resolve()}", tools=OLD_NVCC)
    wanted = [line.split("install ")[1] for line in said.splitlines() if "building without" in line]
    assert wanted[:5] == ["libhwy-dev", "libgdal-dev", "libhdf5-dev", "libopenmpi-dev", "libglm-dev"]
    assert "is 11.8" in said and len(wanted) == 6


def test_the_program_and_the_library_start_without_the_large_libraries():
    for binary in (DROVE, BUILD / "lib" / "libdrove.so", *BUILD.glob("python/drove/_core*.so")):
        assert len(call("ldd", binary).stdout.splitlines()) < 20, binary


@pytest.mark.parametrize(
    ("module", "library", "words", "package"),
    [
        ("gdal", b"libgdal", ("run", "herd", "--map", "m.tif"), "gdal-bin"),
        ("hdf5", b"libhdf5", ("run", "herd", "--checkpoint", "c.h5"), "hdf5-tools"),
        ("viewer", b"libglfw", ("render", "herd", "--out", "p.png"), "libglfw3"),
        ("mpi", b"libmpi.", ("run", "herd"), "openmpi-bin"),
    ],
)
def test_a_module_that_cannot_load_says_what_to_install(module, library, words, package):
    program = shutil.copy(DROVE, Path.cwd())
    environment = os.environ | ({"OMPI_COMM_WORLD_SIZE": "2"} if module == "mpi" else {})
    assert "-dev" in call(program, *words, status=2, env=environment).stderr

    name = f"libdrove_{module}.so"
    Path(name).write_bytes((BUILD / "lib" / "drove" / name).read_bytes().replace(library, b"libgone"))
    done = call(program, *words, status=2, env=environment)
    assert "libgone" in done.stderr and f"install {package}" in done.stderr and done.stdout == ""
    assert "state hash" in call(program, "run", "pockets", "--steps", 1).stdout
