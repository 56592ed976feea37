"""Transit time from chest to wrist with two NVA6201 radars (doi:10.3233/THC-202626), simulated."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from drivers.frames import FrameBlock
from edge.simulation import Limb, Patient, Radar, Scene, SimulatedRadar
from edge.simulation.body import Body
from edge.simulation.common import Echoes
from edge.simulation.heart import WRIST_GAIN_DB, Wrist
from edge.simulation.radar import Receiver
from edge.vitals.monitor import Monitor
from edge.vitals.settings import Method, VitalsSettings

_PATH_M = 0.95
_TRANSITS_MS = (275.3, 268.9)
_SECONDS = 40
_FROM_S = 20

_Blocks = Callable[[Scene], Iterator[FrameBlock]]


def run() -> list[tuple[str, str, str]]:
    rows = []
    scenes: dict[str, _Blocks] = {
        "one wave at both sites, breath held": partial(_alike, breath_mm=0),
        "one wave at both sites, breathing": partial(_alike, breath_mm=Patient.breath_mm),
        "a ventricular chest, breathing": _anatomical,
    }
    for name, blocks in scenes.items():
        for method, label in ((Method.TWO_SITE, "published"), (Method.AUTO, "ours")):
            errors, speeds = zip(
                *(_measure(blocks, method, seed, ms) for seed, ms in enumerate(_TRANSITS_MS, 1)),
                strict=True,
            )
            rows.append((f"Transit error, {name}, {label}", "0.13-2.29 %", "; ".join(errors)))
            if method is Method.AUTO:
                what = f"Velocity over 0.95 m, {name}, ours"
                rows.append((what, "3.45 and 3.53 m/s", "; ".join(speeds)))
    return rows


def _measure(blocks: _Blocks, method: Method, seed: int, true_ms: float) -> tuple[str, str]:
    scene = Scene(
        seed=seed,
        seconds=_SECONDS,
        patient=Patient(range_m=0.55),
        limb=Limb(transit_s=true_ms / 1000, range_m=0.18),
    )
    monitor = Monitor(SimulatedRadar(scene).info, VitalsSettings(method=method))
    readings = [r for block in blocks(scene) for r in monitor.process(block) if r.t_s >= _FROM_S]
    shown_ms = [r.ptt_ms.value for r in readings if r.ptt_ms.value is not None]
    if not shown_ms:
        return "no value", "no value"
    mean_ms = float(np.mean(shown_ms))
    error = f"{100 * abs(mean_ms / true_ms - 1):.2f} % ({len(shown_ms)} of {len(readings)} s)"
    return error, f"{1000 * _PATH_M / mean_ms:.2f} m/s"


def _anatomical(scene: Scene) -> Iterator[FrameBlock]:
    return iter(SimulatedRadar(scene, block_frames=500).read, None)


def _alike(scene: Scene, breath_mm: float) -> Iterator[FrameBlock]:
    """A chest that beats with the wrist's own wave, as pairing by peaks assumes."""
    patient, limb, seed = scene.patient, scene.limb, scene.seed
    assert patient is not None
    assert limb is not None
    time_s = np.arange(50 * _SECONDS) / 50
    lungs = replace(patient, heartbeat_mm=0, breath_mm=breath_mm)
    body = Body(lungs, seed).echoes(time_s, np.zeros_like(time_s))
    at_heart = replace(limb, transit_s=0, pulse_mm=patient.heartbeat_mm)
    beat_m = Wrist(patient, seed, at_heart).echoes(time_s).range_m[:, :1] - limb.range_m
    chest = Echoes(body.range_m + beat_m, body.amplitude)
    wrist = Wrist(patient, seed, limb).echoes(time_s)
    distal = Receiver(Radar(), seed + 1, scene.snr_db + WRIST_GAIN_DB).frames(time_s, [wrist])
    frames = Receiver(Radar(), seed, scene.snr_db).frames(time_s, [chest])
    yield FrameBlock(time_s=time_s, frames=frames, distal_frames=distal)
