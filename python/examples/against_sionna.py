"""Loads a plan in Sionna RT, and compares its specular paths with Wavefloor's. It needs `pip install sionna-rt`.

Usage: against_sionna.py PLAN [DEPTH]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import sionna.rt as rt

import wavefloor as wf

plan = wf.Plan.load(sys.argv[1])
depth = int(sys.argv[2]) if len(sys.argv) > 2 else 4
plan.settings.update({"rays.reflections": depth, "rays.interactions": depth, "rays.diffractions": 0})
plan.settings.update({"rays.floor_db": 200, "coverage.furnishing": "empty"})
transmitter = replace(plan.transmitters[0], antenna=wf.Antenna())
corners = np.array([end for wall in plan.walls() for end in (wall.start_m, wall.end_m)])
places = np.random.default_rng(1).uniform((*corners.min(axis=0), 0.9), (*corners.max(axis=0), 1.8), size=(40, 3))
ours = wf.Simulator(plan, "rays").channels(transmitter, places)

with tempfile.TemporaryDirectory() as folder:
    print(*plan.export(Path(folder, "scene.xml"))[1:], sep="\n")
    scene = rt.load_scene(str(Path(folder, "scene.xml")))
scene.frequency = 1e6 * transmitter.frequency_mhz
scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="VH")
elevation_m = ours["storey_elevation_m"][ours["tx_storey"][0]]
scene.add(rt.Transmitter("tx", position=(ours["tx_position_m"][0] + (0, 0, elevation_m)).tolist()))
for number, place in enumerate(places.tolist()):
    scene.add(rt.Receiver(f"rx{number}", position=place))
paths = rt.PathSolver()(scene, max_depth=depth, samples_per_src=10**6, refraction=True, diffraction=False)

# Both are by receiver, receiving polarisation and transmitting polarisation.
their_gains = np.sum([part.numpy()[:, :, 0].astype(float) ** 2 for part in paths.a], axis=(0, -1))
our_gains = np.array([np.sum(np.abs(ours.link(0, number).jones) ** 2, axis=0) for number in range(len(places))])
for name, (row, column) in {"V to V": (0, 0), "H to H": (1, 1), "V to H": (1, 0), "H to V": (0, 1)}.items():
    is_heard = np.minimum(our_gains[:, row, column], their_gains[:, row, column]) > 1e-14
    errors_db = 10 * np.log10(our_gains[is_heard, row, column] / their_gains[is_heard, row, column])
    rms_db, median_db = np.sqrt(np.mean(errors_db**2)), np.median(np.abs(errors_db))
    print(f"{name}: {rms_db:.2f} dB RMS, {median_db:.2f} dB in the median, at {is_heard.sum()} places")
