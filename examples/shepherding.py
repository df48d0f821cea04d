"""A Gymnasium environment in which two dogs must drive a flock of sheep into a round pen.

It needs `pip install gymnasium`. Run it to see how a scripted policy and a random one do.
"""

from collections.abc import Callable
from typing import Any

import drove
import gymnasium
import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float32]

NAME = "drove/Shepherding-v0"
SHEEP, DOGS = 60, 2
SIDE = 100.0  # Of the field, in m.
PEN, PEN_RADIUS = np.array([75, 75], np.float32), 12.0
DOG_SPEED = 6.0
STEPS_FOR_EACH_ACTION = 3

FIELD = {
    "world": {"size": [SIDE, SIDE]},
    "species": [
        {
            "name": "sheep",
            "count": SHEEP,
            "spawn": {"center": [30, 30], "radius": 10},
            "max_speed": 2,
            "damping": 1,
            "enemies": "dog",
            "flee": {"gain": 4, "distance": 14},
            "separation": {"gain": 3, "distance": 1.5},
            "cohesion": {"gain": 0.05, "mode": "global"},
            "alignment": {},
        },
        {"name": "dog", "count": 0},
    ],
}


class Shepherding(gymnasium.Env[Array, Array]):
    """An action is each dog's velocity, as a share of its top speed. An observation is the places of the sheep and then
    of the dogs, as shares of the field's side. The reward is how much nearer to the pen the sheep have come."""

    def __init__(self) -> None:
        self.action_space = gymnasium.spaces.Box(-1, 1, (DOGS, 2), np.float32)
        self.observation_space = gymnasium.spaces.Box(0, 1, (SHEEP + DOGS, 2), np.float32)
        self.world = drove.World(FIELD, backend="cpu", threads=1)
        self.world.step(50)  # The sheep settle.
        self.start = self.world.save()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        self.world.restore(self.start)
        self.dogs = self.world.add_agents("dog", self.np_random.uniform(0, SIDE, (DOGS, 2)))
        return self.observe(), {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        before = self.distances.mean()
        self.world.take_over(self.dogs, DOG_SPEED * at_most_one(action))
        self.world.step(STEPS_FOR_EACH_ACTION)
        observation = self.observe()
        is_penned = bool(self.distances.max() < PEN_RADIUS)
        return observation, float(before - self.distances.mean()), is_penned, False, {}

    def observe(self) -> Array:
        places: Array = self.world.gather_async()["positions"]  # In id order, so the dogs are last.
        self.distances = np.linalg.norm(places[:SHEEP] - PEN, axis=1)
        return places / np.float32(SIDE)


gymnasium.register(NAME, Shepherding, max_episode_steps=500)  # type: ignore[arg-type]


def at_most_one(vectors: Array) -> Array:
    shortened: Array = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1)
    return shortened


def scripted(observation: Array) -> Array:
    """Each dog circles around the flock to a place behind it, and then presses it toward the pen."""
    # As complex numbers, in which a turn is a product.
    places = SIDE * (observation[:, 0] + 1j * observation[:, 1])
    flock, dogs = places[:SHEEP].mean(), places[SHEEP:]
    behind = np.angle(flock - complex(*PEN)) + np.linspace(-0.4, 0.4, DOGS)
    turn = np.angle(np.exp(1j * behind) / (dogs - flock))
    distance = np.where(np.abs(turn) < 0.5, 9, 20)
    way = flock + distance * np.exp(1j * (np.angle(dogs - flock) + np.clip(turn, -0.4, 0.4))) - dogs
    return at_most_one((np.column_stack([way.real, way.imag]) / 3).astype(np.float32))


def pens_the_flock(env: gymnasium.Env[Array, Array], policy: Callable[[Array], Array], seed: int) -> bool:
    observation, _ = env.reset(seed=seed)
    while True:
        observation, _, is_penned, is_out_of_time, _ = env.step(policy(observation))
        if is_penned or is_out_of_time:
            return is_penned


if __name__ == "__main__":
    field = gymnasium.make(NAME)
    policies: dict[str, Callable[[Array], Array]] = {
        "scripted": scripted,
        "random": lambda _: field.action_space.sample(),
    }
    for name, chosen in policies.items():
        print(f"{name}: penned in {sum(pens_the_flock(field, chosen, seed) for seed in range(20))} of 20 tries")
