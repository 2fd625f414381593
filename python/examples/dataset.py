"""Makes a data set of MIMO channels in the sample office, and compares two kinds of array on it."""

import numpy as np

import wavefloor as wf

random = np.random.default_rng(1)
transmitters = [wf.Transmitter(f"AP {x}", (x, 8.0, 2.6), frequency_mhz=5500) for x in (5, 20, 35)]
receivers = random.uniform((1, 1, 0.8), (39, 19, 1.6), size=(200, 3))

plan = wf.Plan.load("sample:office")
for name, columns, is_dual in [("4 vertical", 4, False), ("2 dual-polarised", 2, True)]:
    for end in ("tx", "rx"):
        plan.settings.update({f"channel.{end}_elements": columns, f"channel.{end}_dual": is_dual})
    channels = wf.Simulator(plan, "rays").channels(transmitters, receivers, tones=16)

    # Each receiver in reach takes its strongest transmitter. The matrices are by receiver, tone, and port at each end.
    reached = np.flatnonzero(channels.path_loss_db.min(axis=0) < 110)
    matrices = channels.response[channels.path_loss_db.argmin(axis=0)[reached], reached]
    matrices /= np.sqrt(np.mean(np.abs(matrices) ** 2, axis=(1, 2, 3), keepdims=True))
    gains = np.linalg.svd(matrices, compute_uv=False) ** 2
    print(f"{name}: {np.log2(1 + 100 / 4 * gains).sum(axis=-1).mean():.1f} bit/s/Hz at 20 dB")

channels.save("office.npz")
