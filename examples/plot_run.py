"""Plot where the deer are, and how many are left: python plot_run.py [PICTURE.png]"""

import sys

import drove
import matplotlib.pyplot as plt

world = drove.World("wolves")
times: list[float] = []
deer: list[int] = []
for _ in range(60):
    world.step(10)
    times.append(world.time)
    deer.append(world.statistics()["deer"].count)

figure, (ground, history) = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
for index, name in enumerate(world.species):
    ground.scatter(*world.positions[world.species_indices == index].T, s=2 + 25 * index, label=name)
ground.set(aspect="equal", xlabel="east (m)", ylabel="north (m)")
ground.legend()
history.plot(times, deer)
history.set(xlabel="time (s)", ylabel="deer")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "wolves.png")
