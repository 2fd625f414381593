"""Calibrates the sample flat against a survey, and places access points in the result.

The survey is made up: it is the ray tracer's signal, less 6 dB, with noise.
"""

from pathlib import Path

import numpy as np

import wavefloor as wf

plan = wf.Plan.load("sample:flat")
router = plan.transmitters[0]
random = np.random.default_rng(1)
places = random.uniform((0.3, 0.3, 1.5), (11, 7, 1.5), size=(80, 3))
loss_db = wf.Simulator(plan, "rays").channels(router, places).path_loss_db[0]
levels_dbm = router.power_dbm - loss_db - 6 + random.normal(0, 1.5, len(places))
rows = [f"{router.name},{x},{y},{z},{dbm:.1f}" for (x, y, z), dbm in zip(places, levels_dbm, strict=True)]
Path("survey.csv").write_text("\n".join(["tx,x_m,y_m,z_m,rssi_dbm", *rows]))

plan.read_survey("survey.csv")
calibrated = wf.Simulator(plan, "multiwall").calibrate()
print(*calibrated.summary, sep="\n")

calibrated.plan.settings["coverage.required_dbm"] = -55
placed = wf.Simulator(calibrated.plan).place()
print(*placed.summary, sep="\n")
placed.plan.save("placed.json")
