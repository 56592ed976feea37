"""Paper 5, the 79 GHz array: ten prone people, against what lasers on the skin would see.

As in the paper, back and calf lie at one range, and there are 10 frames a second. Breathing
moves the back by 3 mm. The lasers see the pulse alone, unfiltered.
"""

import numpy as np

from edge.pulsewave.array import waves
from edge.pulsewave.array.beams import Aperture
from edge.pulsewave.array.transit import WINDOW_S, ArrayResult, published_transit, transit
from edge.simulation import Patient
from edge.simulation.array import ArrayScene, SimulatedArray, Skin

PEOPLE = 10
MEASURES = (
    ("Waveform correlation", "0.94", "{:.2f}"),
    ("Rms error at the back", "24.1 um", "{:.1f} um"),
    ("Rms error at the calf", "10.1 um", "{:.1f} um"),
    ("Impulse-response correlation", "0.97", "{:.2f}"),
    ("Lag error", "12.4 ms", "{:.1f} ms"),
)


def run() -> list[tuple[str, str, str]]:
    rows = []
    for when, breath_mm in (("breath held", 0), ("breathing", 3)):
        scores = np.array([_trial(seed, breath_mm) for seed in range(PEOPLE)])
        for name, score in zip(("`array`", "`auto`"), scores.transpose(1, 0, 2), strict=True):
            found = score[~np.isnan(score[:, 0])]
            count = f"{len(found)} of {PEOPLE}"
            rows.append((f"Back and calf found and timed, {when}: {name}", "-", count))
            for (what, figure, form), values in zip(MEASURES, found.T, strict=True):
                if values.size:
                    worst = values.min() if "correlation" in what else values.max()
                    ours = f"{form.format(values.mean())} (worst {form.format(worst)})"
                    rows.append((f"{what}, {when}: {name}", "-" if breath_mm else figure, ours))
    return rows


def _trial(seed: int, breath_mm: float) -> list[list[float]]:
    patient = Patient(
        range_m=1.2 + 0.025 * seed,
        breath_mm=breath_mm,
        pulse_per_min=56 + 3 * seed,
        resp_per_min=12 + seed % 7,
    )
    scene = ArrayScene(
        seed=100 + seed,
        seconds=WINDOW_S,
        patient=patient,
        back_x_m=-0.43,
        calf_x_m=0.43,
        relief_m=0,
        transit_s=0.1 + 0.008 * seed,
    )
    source = SimulatedArray(scene)
    blocks, aperture = list(iter(source.read, None)), Aperture(source.info)
    time_s = np.concatenate([block.time_s for block in blocks])
    profiles = aperture.profiles(np.concatenate([block.frames for block in blocks]))
    methods = published_transit, transit
    return [_score(scene, patient, method(aperture, time_s, profiles)) for method in methods]


def _score(scene: ArrayScene, patient: Patient, result: ArrayResult) -> list[float]:
    seen, ptt_ms, sites_m = result.waves, result.ptt_ms.value, (scene.back_x_m, scene.calf_x_m)
    if seen is None or ptt_ms is None or not np.allclose(seen.x_m, sites_m, atol=0.15):
        return [np.nan] * len(MEASURES)
    laser_um = Skin(scene, patient).pulse_um(seen.time_s)
    lag_s, response = waves.impulse_response(*laser_um)
    return [
        np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(laser_um, seen.pulse_um, strict=True)]),
        *(laser_um - seen.pulse_um).std(axis=1),
        np.corrcoef(response, seen.impulse_response[1])[0, 1],
        abs(ptt_ms - 1e3 * waves.peak_lag_s(lag_s, response, 0.4)),
    ]
