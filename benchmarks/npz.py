"""A looped scene as a recording."""

import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from benchmarks.rendered import Rendered


def write_npz(path: Path, scene: Rendered, seconds: int) -> None:
    """A block at a time, so that the frames need not fit in this process either."""
    info = scene.info
    time_s = np.concatenate([block.time_s for block in scene.looped(seconds)])
    # The file's accelerometer has no times, so each lap must have its exact count of samples.
    accel = np.concatenate([block.accel_mps2.values for block in scene.blocks if block.accel_mps2])
    lap = np.resize(accel, (round(scene.seconds * (info.accel_rate_hz or 0)), 3))
    scalars = "frame_rate_hz", "carrier_hz", "bin_spacing_m", "range_start_m", "accel_rate_hz"
    np.savez(
        path,
        waveform=str(info.waveform),
        time_s=time_s,
        accel_mps2=np.resize(lap, (len(lap) * seconds // scene.seconds, 3)),
        **{name: getattr(info, name) for name in scalars},
    )
    header = {"descr": "<f4", "fortran_order": False, "shape": (len(time_s), info.bins)}
    with zipfile.ZipFile(path, "a") as archive, archive.open("frames.npy", "w") as member:
        npy.write_array_header_1_0(member, header)
        for block in scene.looped(seconds):
            member.write(block.frames.astype("<f4").tobytes())
