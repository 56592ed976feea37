"""An ordinary ride, drawn at random, for each kind of situation to alter."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drivers.frames import Waveform, require
from edge.simulation import (
    Apnoea,
    Arm,
    Arrest,
    Bag,
    BeatShape,
    BreathShape,
    Build,
    Event,
    Fan,
    Patient,
    Person,
    Radar,
    Scene,
    Vehicle,
)
from edge.vitals.settings import PatientType

_RADAR_SHARES = (
    (Radar(), 0.55),
    (Radar(waveform=Waveform.BASEBAND), 0.2),
    (Radar.baseband_60_ghz(), 0.13),
    (Radar.x4_rf(), 0.07),
    (Radar(waveform=Waveform.PRBS7), 0.05),
)
_NEAREST_PATIENT_M, _FARTHEST_PATIENT_M = 0.4, 1.2
_EDGE_M = 0.1  # a reflector nearer than this to the last bin is partly out of view
_CABIN_M = 2.0  # nothing in the cabin is farther from the radar
_CHEST_DEPTH_M = 0.15
_ROAD_SHARE = 0.4
_ACCELEROMETER_SHARE = 0.9
_EPISODE_SHARE = 0.5
_ONSET_S = (45.0, 65.0)  # late enough to have learnt the patient, early enough for the alarm


@dataclass(frozen=True)
class Situation:
    scene: Scene
    patient_type: PatientType
    episode: bool
    """Whether the crew starts an episode before the first frame."""


class Draft:
    def __init__(self, kind: str, seed: int) -> None:
        require("seed", seed, 0, math.inf)
        self._seed = seed
        self.random = np.random.default_rng([seed, *kind.encode()])
        self.seconds = round(self.uniform(100, 120))
        radars, shares = zip(*_RADAR_SHARES, strict=True)
        self.radar: Radar = replace(
            radars[self.random.choice(len(radars), p=shares)],
            drift_ps=self.log_uniform(0.5, 4),
            jitter_s=self.log_uniform(1e-4, 2e-3),
            missing_share=self.uniform(0, 0.005),
        )
        info = self.radar.info()
        self.reach_m = min(info.bins * info.bin_spacing_m - _EDGE_M, _CABIN_M)
        self.snr_db = self.uniform(28, 46)
        self.patient = self.adult(self.patient_range_m())
        self.patient_type = PatientType.ADULT
        self.occupied = True
        self.others: list[Person | Arm | Bag | Fan] = []
        self.episode = self.chance(_EPISODE_SHARE)
        self.vehicle: Vehicle | None = None
        if self.chance(_ROAD_SHARE):
            self.drive()
        else:
            self.park()

    def finish(self) -> Situation:
        scene = Scene(
            seed=int(self.random.integers(2**31)),
            seconds=self.seconds,
            patient=self.patient if self.occupied else None,
            vehicle=self.vehicle,
            radar=self.radar,
            snr_db=self.snr_db,
            others=tuple(self.others),
        )
        return Situation(scene, self.patient_type, self.episode and self.occupied)

    def uniform(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def chance(self, share: float) -> bool:
        return self.uniform(0, 1) < share

    def variant(self, count: int) -> int:
        """From the seed and not by chance, so that a few scenes cover every variant."""
        return self._seed % count

    def onset_s(self) -> float:
        return self.uniform(*_ONSET_S)

    def patient_range_m(self, room_behind_m: float = _CHEST_DEPTH_M) -> float:
        farthest_m = min(self.reach_m - room_behind_m, _FARTHEST_PATIENT_M)
        return self.uniform(_NEAREST_PATIENT_M, farthest_m)

    def adult(self, range_m: float) -> Patient:
        beat_shape = BeatShape.draw(self.random)
        resp_per_min = self.log_uniform(8, 36)
        return Patient(
            range_m=range_m,
            resp_per_min=resp_per_min,
            pulse_per_min=self.log_uniform(42, 170),
            # Quick breaths are shallower.
            breath_mm=self.log_uniform(2.5, 11) * math.sqrt(15 / max(resp_per_min, 15)),
            heartbeat_mm=beat_shape.draw_size_mm(self.random),
            variation=self.uniform(0.3, 1.6),
            build=Build.draw(self.random),
            breath_shape=BreathShape.draw(self.random),
            beat_shape=beat_shape,
        )

    def change(self, **settings: Any) -> None:
        self.patient = replace(self.patient, **settings)

    def add(self, *events: Event) -> None:
        self.change(events=(*self.patient.events, *events))

    def stop_breathing(self, at_s: float | None = None) -> Apnoea:
        """For long enough that the alarm is due."""
        at_s = self.onset_s() if at_s is None else at_s
        apnoea = Apnoea(at_s, self.uniform(30, 55), drift_share=self.uniform(-1 / 6, 1 / 6))
        self.add(apnoea)
        return apnoea

    def stop_heart(self, at_s: float | None = None) -> float:
        at_s = self.onset_s() if at_s is None else at_s
        self.add(Arrest(at_s))
        return at_s

    def drive(self, accelerometer: bool | None = None) -> None:
        if accelerometer is None:
            accelerometer = self.chance(_ACCELEROMETER_SHARE)
        further = self.random.integers(1, 4)
        self.vehicle = Vehicle(
            # ISO 2631 calls under 0.3 m/s² not uncomfortable, and over 0.8 uncomfortable.
            road_mps2=self.log_uniform(0.15, 0.9),
            bumps_per_min=self.uniform(0, 8),
            depart_s=self.uniform(5, 35) if self.chance(0.4) else 0.0,
            stretcher_hz=self.uniform(3, 8),
            fitting_range_m=self.uniform(0.2, self.reach_m) if self.chance(0.5) else None,
            accel_rate_hz=float(self.random.choice([100, 100, 200])) if accelerometer else None,
            manoeuvre_mps2=self.uniform(1, 4),
            manoeuvres_per_min=self.uniform(2, 8),
            lean_mm_per_mps2=self.log_uniform(0.3, 2),
            resonances_hz=tuple(self.log_uniform(2.5, 14) for _ in range(further)),
            unseen_share=self.uniform(0.01, 0.06),
            roughness_spread=self.uniform(0.1, 0.5),
            engine_mps2=self.log_uniform(0.01, 0.12),
            engine_hz=self.uniform(20, 45),  # four or six cylinders at 600-900 rpm
            bracket_hz=self.log_uniform(15, 60) if self.chance(0.7) else None,
        )

    def park(self) -> None:
        """With the engine idling or off, or in a still room with no accelerometer."""
        self.drive(accelerometer=True)
        assert self.vehicle
        engine_mps2 = self.vehicle.engine_mps2 if self.chance(0.5) else 0.0
        parked = replace(self.vehicle, road_mps2=0, manoeuvre_mps2=0, engine_mps2=engine_mps2)
        self.vehicle = parked if self.chance(0.75) else None
