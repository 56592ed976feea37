"""Acconeer A121 recordings, as the Exploration Tool saves them in HDF5."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.contents import Contents, whole_frames
from edge.recordings.errors import damaged
from edge.recordings.hints import Format
from edge.recordings.limits import check_size
from edge.recordings.storage.arrays import ComputedRows, spans
from edge.recordings.storage.hdf5 import check_stored, hdf5_errors, numbers, open_hdf5
from edge.recordings.timeline import from_zero, played_rate_hz

_CARRIER_HZ = 60.5e9
_POINT_M = 2.5e-3
_MAX_FRAME_POINTS = 1 << 16  # the sensor's buffer holds 4095
_MAX_JSON_BYTES = 1 << 20


def read_acconeer(path: Path, files: ExitStack) -> Contents:
    with hdf5_errors():
        return _read(open_hdf5(path, files))


def _read(root: Any) -> Contents:
    session = root.get("sessions/session_0") or root.get("session")
    if session is None or "group_0/entry_0/result/frame" not in session:
        raise InputError(
            "it is HDF5 but not an Acconeer A121 recording; export its frames as .npy or .mat"
        )
    entry = session["group_0/entry_0"]
    frames, ticks = entry["result/frame"], entry["result/tick"]
    saturated = entry["result/data_saturated"]
    claimed, sweeps, points = frames.shape
    check_size(claimed, points)
    if not 0 < sweeps * points <= _MAX_FRAME_POINTS:
        raise damaged(f"it claims frames of {sweeps:,} sweeps of {points:,} points")
    for dataset in (frames, ticks, saturated):
        check_stored(dataset)
    warnings: list[str] = []
    count = whole_frames((claimed, points), min(len(ticks), len(saturated)), warnings)

    config = _json(session.get("session_config") or root["session_config"])
    sensors = [sensor for group in config["groups"] for sensor in group.values()]
    if len(sensors) > 1 or len(root.get("sessions", ())) > 1:
        warnings.append("it has several sessions or sensors; reading the first")
    subsweeps = sensors[0]["subsweeps"]
    lengths = [int(subsweep["num_points"]) for subsweep in subsweeps]
    if sum(lengths) != points:
        raise damaged(f"its settings give {sum(lengths)} points, but its frames have {points}")
    # Subsweeps differ in step, gain and phase, so they do not join into one range axis.
    chosen = lengths.index(max(lengths))
    if len(subsweeps) > 1:
        warnings.append(f"it has {len(lengths)} subsweeps; reading the longest, {chosen + 1}")
    bins = slice(sum(lengths[:chosen]), sum(lengths[: chosen + 1]))

    def read(start: int, stop: int) -> NDArray[Any]:
        with hdf5_errors():
            means: NDArray[Any] = np.concatenate(
                [
                    numbers(frames[start + first : start + last, :, bins]).mean(axis=1)
                    for first, last in spans(stop - start, 8 * sweeps * points)
                ]
            )
            # The mean hides clipping, so the sensor's own flag must void the frame.
            means[saturated[start:stop].astype(bool)] = np.nan
        # Acconeer's phase tracker takes rising phase as growing range, the reverse of ours.
        return means.conj()

    def read_ticks(start: int, stop: int) -> NDArray[Any]:
        with hdf5_errors():
            return np.asarray(ticks[start:stop]).reshape(stop - start, 1)

    if clipped := sum(np.count_nonzero(saturated[a:b]) for a, b in spans(count, 1)):
        warnings.append(f"the sensor marked {clipped:,} frames as saturated; lower its gain")
    ticks_per_s = float(_json(root["server_info"])["ticks_per_second"])
    time_s = from_zero(ComputedRows((count, 1), read_ticks), ticks_per_s)
    point_m = float(_json(entry["metadata"]).get("base_step_length_m") or _POINT_M)
    asked_hz = sensors[0].get("frame_rate") or config.get("update_rate")
    return Contents(
        format=Format.ACCONEER,
        frames=ComputedRows((count, lengths[chosen]), read),
        frame_count=count,
        is_complex=True,
        frame_rate_hz=played_rate_hz(asked_hz, time_s, count),
        carrier_hz=_CARRIER_HZ,
        bin_spacing_m=subsweeps[chosen]["step_length"] * point_m,
        range_start_m=subsweeps[chosen]["start_point"] * point_m,
        time_s=time_s,
        warnings=warnings,
    )


def _json(dataset: Any) -> Any:
    if dataset.shape != () or dataset.nbytes > _MAX_JSON_BYTES:
        raise damaged(f"{dataset.name} is not a short text")
    return json.loads(dataset[()])
