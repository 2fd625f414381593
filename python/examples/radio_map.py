"""Draws two rooms, and finds what a concrete partition costs the second one."""

import numpy as np

import wavefloor as wf

plan = wf.Plan("Two rooms")
corners = [(0, 0), (12, 0), (12, 6), (0, 6), (0, 0)]
plan.add_walls(wf.Wall(start, end, "brick") for start, end in zip(corners, corners[1:], strict=False))
plan.set_transmitter(wf.Transmitter("Router", (1.5, 1.5, 2.0), frequency_mhz=5180))
without = wf.Simulator(plan).radio_map(step_m=0.1)

plan.add_walls([wf.Wall((5, 0), (5, 6), "concrete", openings=[wf.Opening(offset_m=4.5, width_m=0.9, height_m=2.1)])])
divided = wf.Simulator(plan).radio_map(step_m=0.1)

second_room = np.ix_((divided.y_m > 0) & (divided.y_m < 6), (divided.x_m > 5) & (divided.x_m < 12))
print(f"The partition costs {np.median((without.values - divided.values)[second_room]):.1f} dB.")
divided.save("rooms.png")
