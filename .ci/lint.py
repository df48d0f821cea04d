"""The layers, clang-format, clang-tidy, ruff and mypy. `./dev lint` runs this; --fix rewrites the formatting."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
MOST_FILES_IN_A_FOLDER = 30
# What each folder may include besides its own files and the public headers.
LAYERS = {
    "kernels": [],
    "host/core": ["kernels"],
    "host/io": ["kernels", "core"],
    "host/mpi": ["kernels", "core", "io"],
    "host/c": ["core", "io"],
    "host/python": ["core", "io"],
    "viewer": ["kernels", "core", "io"],
    "host/cli": ["kernels", "core", "io", "mpi", "viewer"],
}


def passes(*command: str | Path) -> bool:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def tracked(*patterns: str) -> list[str]:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", *patterns]
    return subprocess.check_output(command, cwd=ROOT, text=True).split()


def layers_hold() -> bool:
    breaches = [
        f"{source}: {folder} may not include {layer}/; see docs/architecture.md"
        for folder, below in LAYERS.items()
        for source in tracked(folder)
        for layer in re.findall(r'#include "(\w+)/', (ROOT / source).read_text())
        if layer not in (*below, Path(folder).name, "drove")
    ]
    breaches += [
        f"{source}: only the core may include core/engine/; use core/front_end.h"
        for source in tracked("host", "viewer", "bench", ":!host/core")
        if '#include "core/engine/' in (ROOT / source).read_text()
    ]
    for breach in breaches:
        print(breach)
    return not breaches


def rules_stay_in_their_folders() -> bool:
    (listed,) = re.findall(r"using AllRules = TypeList<(.*?)>", (ROOT / "kernels/rules/all.h").read_text(), re.S)
    any_rule = "|".join(re.findall(r"\w+", listed))
    breaches = [
        f"{source}: only the rules folders may name {rule}; see 'What a rule owns' in docs/architecture.md"
        for source in tracked("kernels", "host/core", ":!kernels/rules", ":!host/core/rules")
        for rule in re.findall(rf"\b({any_rule})\b", re.sub("//.*", "", (ROOT / source).read_text()))
    ]
    for breach in breaches:
        print(breach)
    return not breaches


def folders_are_small() -> bool:
    sizes = Counter(Path(source).parent for source in tracked())
    crowded = [folder for folder, size in sizes.items() if size > MOST_FILES_IN_A_FOLDER]
    for folder in crowded:
        print(f"{folder}: {sizes[folder]} files are past the limit of {MOST_FILES_IN_A_FOLDER}; split the folder")
    return not crowded


def tidy_commands() -> list[list[str]]:
    """One run for each folder, with its sources joined, so that the headers are checked once and not for each file."""
    flags: dict[str, None] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        is_own = "/Unity/" in entry["file"] or not entry["file"].startswith(str(BUILD))
        if is_own and entry["file"].endswith((".cpp", ".cxx")):
            flags |= dict.fromkeys(
                word for word in words if word.startswith(("-I", "-isystem", "-D")) and "DROVE_SIMD" not in word
            )
    common = [*flags, "-fopenmp", "-march=haswell", "-maes", "-DDROVE_SIMD=1"]

    groups: dict[str, list[str]] = {}
    for source in tracked("*.cpp"):
        text = (ROOT / source).read_text()
        stands_alone = "int main(" in text or "LLVMFuzzerTestOneInput" in text or Path(source).name.startswith("no_")
        groups.setdefault(source if stands_alone else str(Path(source).parent), []).append(source)
    (BUILD / "lint").mkdir(exist_ok=True)
    commands = [["clang-tidy", "--quiet", source, "--", *common] for source in tracked("*.c")]
    for name, sources in sorted(groups.items(), key=lambda group: -len(group[1])):
        joined = BUILD / "lint" / (name.replace("/", "-") + ".cpp")
        joined.write_text("".join(f'#include "{ROOT / source}"\n' for source in sources))
        commands.append(["clang-tidy", "--quiet", str(joined), "--", "-std=c++20", *common])
    return commands


def main() -> int:
    fix = "--fix" in sys.argv
    sources = tracked("*.h", "*.hpp", "*.c", "*.cpp", "*.cu", "*.cuh")
    python = [sys.executable, "-m"]
    commands = [
        ["clang-format", *(["-i"] if fix else ["--dry-run", "--Werror"]), *sources],
        [*python, "ruff", "format", "--no-cache", *([] if fix else ["--check"]), *tracked("*.py")],
        [*python, "ruff", "check", "--no-cache", *(["--fix"] if fix else []), *tracked("*.py")],
    ]
    results = [layers_hold(), rules_stay_in_their_folders(), folders_are_small()]
    results += [passes(*command) for command in commands]
    typed = [path for path in tracked("*.py") if not path.startswith(("tests/", "host/python/drove/"))]
    commands = [*tidy_commands(), [*python, "mypy", "--cache-dir", str(BUILD / "mypy"), *typed, "build/python/drove"]]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results += pool.map(lambda command: passes(*command), commands)
    print(f"lint: {results.count(True)} checks passed and {results.count(False)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
