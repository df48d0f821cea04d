"""Tests an install prefix after moving it. The slower installation methods are tested in tests/packages."""

import os
import re
import shlex
import sys

import pytest
from support import BUILD, ROOT, call, run, softgpu, write

SNIPPETS = [
    snippet
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    if page.name not in ("guide.md", "own-rules.md")  # Their snippets need each other, and have tests of their own.
    for snippet in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.S)
]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def examples(prefix):
    settings = (
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CUDA_ARCHITECTURES=75-virtual",
        "-DCMAKE_CUDA_RUNTIME_LIBRARY=Shared",
    )
    call("cmake", "-G", "Ninja", "-S", ROOT / "examples" / "embed", "-B", prefix.parent / "examples", *settings)
    call("cmake", "--build", prefix.parent / "examples", "--parallel", 2)
    return prefix.parent / "examples"


def test_only_the_public_symbols_are_exported(prefix):
    library = next(prefix.glob("lib*/**/libdrove.so.1"))
    names = [line.split(" ", 2)[2] for line in call("nm", "-DC", "--defined-only", library).stdout.splitlines()]
    assert len(names) > 60
    assert [
        name
        for name in names
        if not re.match(r"drove_|drove::(World|Scenario|version|load_rules)|.* for drove::Error", name)
    ] == []


def test_cpp_and_c_hosts(examples, prefix):
    assert "sheep are within" in call(examples / "host_loop").stdout
    expected = run("wolves", "--steps", 20)["state_hash"]
    assert expected in call(examples / "from_c", "wolves", 20).stdout
    assert expected in call(prefix / "bin" / "drove", "run", "wolves", "--steps", 20).stdout


def test_a_kernel_reads_the_agents_in_place(examples):
    assert 0 < int(call(*softgpu(), examples / "in_place").stdout.split()[0]) < 2500


def test_a_custom_rule_orders_and_disorders_with_the_same_bits_on_the_gpu(examples):
    on_cpu = call(examples / "vicsek", env=os.environ | {"CUDA_VISIBLE_DEVICES": ""}).stdout
    calm, middle, noisy = (float(line.split()[1]) for line in on_cpu.splitlines()[1:])
    assert calm > 0.95 > middle > 0.2 > noisy
    assert call(*softgpu("--stats", "counts.json"), examples / "vicsek").stdout == on_cpu
    assert os.path.getsize("counts.json") > 1000


@pytest.mark.parametrize("language", ["cpp", "c", "python", "toml"])
def test_the_snippets_in_the_docs_run(prefix, language):
    codes = [code for tag, code in SNIPPETS if tag == language]
    assert codes
    search = os.environ | {"PKG_CONFIG_PATH": str(next(prefix.glob("lib*/**/pkgconfig")))}
    flags = shlex.split(call("pkg-config", "--cflags", "--libs", "drove", env=search).stdout)
    run("wolves", "--steps", 10, "--record", "run.h5")
    for code in codes:
        source = write(f"snippet.{language}", code)
        if language == "python":
            call(sys.executable, source)
        elif language == "toml":
            run(source, "--steps", 2)
        else:
            call(
                *(("c++", "-std=c++20") if language == "cpp" else ("cc", "-std=c99")),
                "-Wall",
                "-Werror",
                source,
                *flags,
            )
            call("./a.out")
