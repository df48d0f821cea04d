"""Rules from users' headers: --rule, and rules= in Python."""

import os
import re
import shlex
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import DROVE, ROOT, call, drove, edit, ranks, rows, run, softgpu, start, write

EXAMPLES = ROOT / "examples" / "rules"
CONTAGION = [EXAMPLES / "contagion.toml", "--rule", EXAMPLES / "contagion.h"]
GUIDE = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs" / "own-rules.md").read_text(), re.S)

# Two rules in one file, among structs and text that are none. Each pushes east or north as hard as it may.
PUSHES = """
#include <drove/rule.hpp>
#include "strength.h"
// struct InAComment : drove::Rule {};
const char* const kText = /*name=*/"struct InText : drove::Rule {};";
struct Plain { struct Inner : drove::Rule {}; };
struct NoRule : Plain {};
namespace mine::deep {
template <int kAxis>
struct Push : drove::Rule {
  template <class A>
  DROVE_FN typename A::Vector steer(A&, const Notes<A>&) const {
    return A::Vector::planar(kAxis == 0 ? kStrength : 0, kAxis == 1 ? kStrength : 0);
  }
};
struct East final : Push<0> { static constexpr const char* kName = "east"; };
struct North : public Push<1> {
  static constexpr const char* kName = "north";
  static constexpr const char* kBefore = "avoid";
  void declare(drove::rules::Needs& needs) {
    needs.column<unsigned>({.name = "die", .initial = 1, .up_to = 6});
    needs.column<float>({.name = "weight", .initial = 7});
  }
};
}
"""


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """One for all tests, so that each rule is compiled once."""
    monkeypatch.setenv("DROVE_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))


def pushes(species):
    write("strength.h", "#pragma once\nconstexpr float kStrength = 2;\n")
    scenario = "steps = 1\n[[species]]\nname = 'a'\nmax_accel = 3\nblend = 'priority'\neast = {}\n" + species
    return [write("pushes.toml", scenario), "--rule", write("pushes.h", PUSHES)]


def test_the_guide():
    write("thirst.h", GUIDE[0])
    write("sheep.toml", GUIDE[1])
    first, sweep, view = (shlex.split(line)[1:] for line in GUIDE[2].splitlines())
    assert "compiling thirst.h" in drove(*first).stderr
    assert "compiling" not in drove(*first).stderr
    statistics = rows("sheep.csv")
    assert float(statistics[0]["need"]) == pytest.approx(0.25, abs=0.03) and float(statistics[-1]["drinks"]) > 300
    assert float(statistics[-1]["need"]) == pytest.approx(np.mean([float(row["need"]) for row in rows("final.csv")]))
    drove(*sweep)
    drinks = [float(row["drinks"]) for row in rows("sweep.csv")]
    assert len(set(drinks)) == 3

    def picture(*words):
        drove("render", *words, "--steps", 20, "--size", "320x200", "--no-legend", "--out", "picture.png")
        return Path("picture.png").read_bytes()

    assert picture(*view[1:]) != picture(*view[1:-1], "fear")
    drove(*first, "--record", "sheep.h5", "--steps", 20)
    assert picture("sheep.h5", "--color", "need") != picture("sheep.h5", "--color", "fear")
    assert "need" in drove("render", *view[1:-1], "ned", "--out", "picture.png", status=2).stderr
    drove("bench", "sheep.toml", "--rule", "thirst.h", "--steps", 2)
    assert "thirst.rate" in drove("info", "sheep.toml", "--rule", "thirst.h").stdout


def test_one_hash_on_every_back_end_and_after_a_checkpoint():
    words = [*CONTAGION, "--steps", 20]
    whole = run(*words)
    assert whole["species"]["crowd"]["own"]["infections"] > 0
    others = [
        run(*words, "--simd", "scalar"),
        run(*words, "--backend", "cuda", under=softgpu()),
        run(*words, under=ranks(2)),
    ]
    run(*CONTAGION, "--steps", 10, "--checkpoint", "half.h5", "--record", "run.h5")
    others.append(run("--resume", "half.h5", *CONTAGION[1:], "--steps", 10))
    assert [(one["state_hash"], one["species"]) for one in others] == [(whole["state_hash"], whole["species"])] * 4
    assert re.search("not loaded: contagion.*--rule", drove("run", "--resume", "half.h5", status=2).stderr)
    edited = write("edited.h", CONTAGION[2].read_text() + "// Edited.\n")
    assert "have changed" in drove("run", "--resume", "half.h5", "--rule", edited, "--steps", 0).stderr
    with h5py.File("run.h5") as recording:
        assert recording["agents/sick"][:5010].sum() == 10


def test_contagion_follows_the_sir_equations():
    keys = {"world.size": "[3, 3]", "species.crowd.count": 950, "species.carrier.count": 50}
    keys["species.carrier.spawn"] = "{ box = [[0, 0], [3, 3]] }"
    keys |= {f"species.{name}.contagion.recovery": 0.2 for name in ("crowd", "carrier")}
    settings = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    drove("sweep", *CONTAGION, *settings, "--vary", "steps=50,100,300", "--seeds", 4)
    well, sick, expected = 0.95, 0.05, {}
    for step in range(1, 301):
        well, sick = well - 0.05 * well * sick, sick + 0.05 * well * sick - 0.02 * sick
        expected[step] = 1000 * (0.95 - well)
    for steps in (50, 100, 300):
        counts = [
            float(row["infections"])
            for row in rows("sweep.csv")
            if row["species"] == "crowd" and row["steps"] == str(steps)
        ]
        assert len(counts) == 4 and np.mean(counts) == pytest.approx(expected[steps], abs=45)


def test_couzins_zones_give_swarm_mill_and_parallel_group():
    key = "species.fish.couzin.orientation"
    words = [EXAMPLES / "couzin.toml", "--rule", EXAMPLES / "couzin.h", "--window", 500, "--every", 50, "--seeds", 3]
    drove("sweep", *words, "--vary", f"{key}=0,2,8")

    def mean(width, statistic):
        return np.mean([float(row[statistic]) for row in rows("sweep.csv") if row[key] == str(width)])

    assert mean(0, "polarization") < 0.3 and mean(0, "milling") < 0.3
    assert mean(2, "polarization") < 0.3 and mean(2, "milling") > 0.6
    assert mean(8, "polarization") > 0.9


def test_several_rules_keep_their_order_and_their_starting_state():
    run(*pushes("count = 600\nspawn = { center = [50, 50], radius = 20 }\nnorth = {}"), "--out", "final.csv")
    agents = rows("final.csv")
    # North goes first and takes 2 of the 3 m/s^2, which leaves 1 for east.
    assert {(round(float(row["vx"]), 6), round(float(row["vy"]), 6), float(row["weight"])) for row in agents} == {
        (0.1, 0.2, 7)
    }
    faces = np.bincount([int(row["die"]) for row in agents])
    assert len(faces) == 7 and faces[0] == 0 and all(70 < count < 130 for count in faces[1:])

    write("table.csv", "x,y,die,kg\n10,10,4,55.5\n20,20,9,60\n")
    run(*pushes("agents = 'table.csv'\nnorth = { start = { weight = { column = 'kg' } } }"), "--out", "final.csv")
    assert [(row["die"], row["weight"]) for row in rows("final.csv")] == [("4", "55.5"), ("9", "60")]
    assert "weight" in drove("run", *pushes("north = { start = { wieght = 1 } }"), status=2).stderr
    assert "no species uses the rule north" in drove("run", *pushes(""), "--checkpoint", "without.h5").stderr
    run(*pushes("north = { start = { weight = 3 } }"), "--resume", "without.h5", "--out", "final.csv")
    assert {row["weight"] for row in rows("final.csv")} == {"3"}


def test_two_runs_at_once_compile_once_and_a_changed_include_counts():
    words = pushes("north = {}")
    drove("sweep", *words, "--vary", "dt=0.1,0.2")
    edit("strength.h", "2", "1.25")
    both = [start(DROVE, "run", *words, "--out", f"{k}.csv") for k in range(2)]
    assert sum("compiling" in one.communicate()[1] for one in both) == 1
    assert rows("0.csv") == rows("1.csv") and float(rows("0.csv")[0]["vy"]) == 0.125
    assert "--rule" in drove("sweep", *words, "--vary", "dt=0.1,0.2", status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("float rate = 0;", "flaot rate = 0;", "flaot"),
        ("agent.count(drink, drinks);", "agent.cuont(drink, drinks);", "cuont"),
        ("agent.count(drink, drinks);", "agent.count(drink, drinks); agent.set(need, way);", "set"),
        ("agent.count(drink, drinks);", "if (drinks) agent.count(drink, drinks);", "select"),
    ],
)
def test_a_mistake_is_shown_at_the_users_line(old, new, expected):
    line = GUIDE[0][: GUIDE[0].index(old)].count("\n") + 1
    done = drove("run", write("s.toml", GUIDE[1]), "--rule", write("my rule.h", GUIDE[0].replace(old, new)), status=2)
    message = done.stderr[done.stderr.index("drove: error: ") :]
    assert message.startswith(f"drove: error: my rule.h:{line}: ") and expected in message and len(message) < 900


def test_refusals(monkeypatch):
    def error(*words, **options):
        return drove("run", *words, status=2, **options).stderr

    assert "contagion" in error(CONTAGION[0])
    assert "no such file" in error("herd", "--rule", "absent.h")
    assert "no rule" in error("herd", "--rule", write("empty.h", "// Nothing yet.\n"))
    assert all("--rule" in error(*pushes(""), "--out", header) for header in ("pushes.h", "strength.h"))
    assert "two rules" in error(*CONTAGION, "--rule", write("again.h", GUIDE[0].replace('"thirst"', '"contagion"')))
    monkeypatch.setenv("DROVE_CACHE", "own")
    assert "install g++" in error(*CONTAGION, env=os.environ | {"PATH": "", "CXX": ""})
    run(*pushes(""))
    assert Path("own/rules").stat().st_mode & 0o777 == 0o700
    Path("own/rules").chmod(0o777)
    assert "others could" in error(*CONTAGION)


def test_python_and_c_give_the_commands_result():
    expected = run(*CONTAGION, "--steps", 20)
    script = f"""
import ctypes as c, drove
world = drove.World({str(CONTAGION[0])!r}, rules=[{str(CONTAGION[2])!r}])
world.step(20)
sick = world.columns["sick"]
assert sick[world.species_indices == 0].mean() == __import__("pytest").approx(world.statistics()["crowd"].own["sick"])

class Options(c.Structure):
    where = [("size", c.c_size_t), ("where", c.c_int32 * 3), ("stream", c.c_void_p)]
    _fields_ = [*where, ("rules", c.POINTER(c.c_char_p)), ("count", c.c_size_t)]

library = c.CDLL({str(DROVE.parents[1] / "lib" / "libdrove.so.1")!r})
options = Options(c.sizeof(Options), rules=(c.c_char_p * 1)({bytes(CONTAGION[2])!r}), count=1)
scenario, other, words, reals, total = c.c_void_p(), c.c_void_p(), c.c_void_p(1), c.POINTER(c.c_float)(), c.c_double()
assert library.drove_scenario_load({bytes(CONTAGION[0])!r}, c.byref(scenario)) == 0
assert library.drove_world_create(scenario, c.byref(options), c.byref(other)) == 0
assert library.drove_world_step(other, 20) == 0
assert library.drove_world_column(other, b"sick", c.byref(reals), c.byref(words)) == 0
assert words.value is None and reals[: len(sick)] == sick.tolist()
assert library.drove_world_own_statistic(other, 0, b"infection", c.byref(total)) != 0
assert library.drove_world_own_statistic(other, 0, b"infections", c.byref(total)) == 0
print(world.state_hash(), total.value)
"""
    own = expected["species"]["crowd"]["own"]
    assert call(sys.executable, "-c", script).stdout.split() == [expected["state_hash"], str(own["infections"])]


def test_a_copy_of_a_built_in_rule_takes_its_place():
    text = (ROOT / "kernels/rules/separation.h").read_text()
    copy = ["--rule", write("copy.h", text.replace("struct Separation", "struct Copy"))]
    words = ["bench/flock", "--agents", 3000, "--steps", 3]
    run(*words, "--out", "built_in.csv")
    assert "takes the place" in drove("run", *words, *copy, "--out", "copy.csv").stderr
    built_in, copied = (
        np.loadtxt(name, delimiter=",", skiprows=1, usecols=(2, 3, 5, 6)) for name in ("built_in.csv", "copy.csv")
    )
    assert np.quantile(np.abs(built_in - copied), 0.999) < 1e-3
    places = [{}, {"under": softgpu()}]
    hashes = {run(*words, *copy, **place)["state_hash"] for place in places}
    assert hashes == {run(*words, *copy, "--simd", "scalar")["state_hash"]}


BUDDING = """
#include <drove/rule.hpp>
namespace drove::rules {
struct Bud : Rule {
  static constexpr const char* kName = "bud";
  Column<u32> age, parent;
  Birth birth;
  void declare(Needs& needs) {
    age = needs.column<u32>({.name = "age"});
    parent = needs.column<u32>({.name = "parent"});
    birth = needs.birth();
  }
  template <class A>
  DROVE_FN void sense(A& agent, Notes<A>&) const {
    agent.set(age, agent.get(age) + 1U);
    for (int twice = 0; twice < 2; ++twice) {
      const auto child = agent.give_birth(birth, 0U < agent.get(age));
      child.set(age, 0U);
      child.set(parent, agent.id());
    }
    agent.remove(agent.get(age) == 9U);
  }
};
}
"""


def test_a_rule_gives_birth_and_removes_its_own():
    words = [
        write("s.toml", "steps = 11\n[[species]]\ncount = 3\nspeed = 3\nbud = {}"),
        "--rule",
        write("bud.h", BUDDING),
    ]
    alive, next_id = [(k, 0, 0) for k in range(3)], 3
    for _ in range(11):
        parents = [who for who, age, _ in alive if age > 0]
        alive = [(who, age + 1, parent) for who, age, parent in alive if age != 9]
        alive += [(next_id + k, 0, parent) for k, parent in enumerate(parents)]
        next_id += len(parents)
    for under in ((), ranks(3), softgpu()):
        run(*words, "--out", "final.csv", under=under)
        assert [(int(row["id"]), int(row["age"]), int(row["parent"])) for row in rows("final.csv")] == alive


def test_a_copy_of_a_rule_that_is_tied_to_the_engine_is_refused():
    copy = (ROOT / "kernels/rules/formation.h").read_text().replace("struct Formation", "struct Copy")
    assert "use the built-in one" in drove("run", "formation", "--rule", write("copy.h", copy), status=2).stderr
