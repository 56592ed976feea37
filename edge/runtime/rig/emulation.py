"""A profile's devices as emulators that watch a simulated scene."""

from dataclasses import dataclass, replace

from drivers.bus import Clock
from drivers.dca1000 import Dca1000Settings
from drivers.emulators import noise, novelda, xethru
from drivers.emulators.adxl345 import Adxl345Emulator
from drivers.emulators.board import EmulatedBoard
from drivers.emulators.dca1000 import Dca1000Emulator
from drivers.emulators.panel import PanelEmulator
from drivers.emulators.serial_ecg import SerialEcgEmulator
from drivers.noise import NoiseSettings
from drivers.novelda import NoveldaSettings
from drivers.xethru import XethruSettings
from edge.config.hardware import Dca1000Sensor, RadarSensor
from edge.config.profile import Profile
from edge.runtime.rig.radars import RadarSettings, radar_settings
from edge.runtime.rig.rig import Rig
from edge.runtime.rig.scenes import modelled_site
from edge.simulation import Radar, Scene
from edge.simulation.array import ArrayScene
from edge.simulation.array_capture import stream
from edge.simulation.contact import ContactScene, ContactStage
from edge.simulation.stage import Stage
from edge.vitals.settings import Method

RadarEmulator = (
    novelda.NoveldaEmulator | xethru.XethruEmulator | noise.NoiseEmulator | Dca1000Emulator
)


@dataclass(frozen=True)
class Emulation:
    """The rig has the real drivers. Faults are injected into the emulators."""

    rig: Rig
    radar: RadarEmulator
    accelerometer: Adxl345Emulator | None
    ecg: SerialEcgEmulator | None
    panel: PanelEmulator | None


def emulate(profile: Profile, scene: Scene, clock: Clock) -> Emulation:
    """The scene starts now."""
    assert isinstance(profile.sensor, RadarSensor)
    settings = _emulated_settings(profile.sensor)
    info = settings.info()
    # An array has a model of its own, and takes only the side sensors from the stage.
    staged = Radar().info() if isinstance(settings, Dca1000Settings) else info
    stage = Stage(scene, staged, profile.emulation.transit_ms / 1000)
    frame, ecg_mv = stage.chest_frame, stage.ecg_mv
    if profile.vitals.method is Method.CONTACT:
        site = modelled_site(profile.vitals.site)
        skin = ContactStage(ContactScene(site=site, seed=scene.seed, patient=scene.patient), info)
        frame, ecg_mv = skin.frame, skin.ecg_mv
    board, zero_s = EmulatedBoard(clock), clock.now_s()
    radar: RadarEmulator
    match settings:
        case NoveldaSettings():
            wrist = stage.wrist_frame if settings.distal else None
            radar = novelda.attach(board, settings, frame, wrist)
            settings = radar.settings
        case XethruSettings():
            radar = xethru.attach(board, settings, frame)
        case NoiseSettings():
            radar = noise.attach(board, settings, frame)
        case Dca1000Settings():
            frames = stream(_under_the_array(scene, profile), settings.lane_count)
            radar = Dca1000Emulator(board, settings, frames)
    accelerometer = ecg = panel = None
    if profile.accelerometer:
        accelerometer = Adxl345Emulator(
            board, profile.accelerometer.settings(), lambda at_s: stage.accel_mps2(at_s - zero_s)
        )
    if profile.ecg:
        ecg = SerialEcgEmulator(board, profile.ecg.settings(), lambda at_s: ecg_mv(at_s - zero_s))
    if profile.panel:
        panel = PanelEmulator(board, profile.panel.settings())
    return Emulation(Rig(profile, settings, board), radar, accelerometer, ecg, panel)


def _emulated_settings(sensor: RadarSensor) -> RadarSettings:
    """The model has one array, whose .cfg replaces the profile's once that is checked."""
    if not isinstance(sensor, Dca1000Sensor):
        return radar_settings(sensor)
    lanes = sensor.settings().lane_count if sensor.chirp_config else sensor.lanes or 2
    return Dca1000Settings(
        config=ArrayScene().config,
        host=sensor.host,
        port=sensor.port,
        card=sensor.card,
        lanes=lanes,
    )


def _under_the_array(scene: Scene, profile: Profile) -> ArrayScene:
    """The scene's patient, face down and out of the vehicle."""
    prone = ArrayScene(seed=scene.seed, transit_s=profile.emulation.transit_ms / 1000)
    assert prone.patient
    range_m, breath_mm = prone.patient.range_m, prone.patient.breath_mm
    patient = scene.patient and replace(scene.patient, range_m=range_m, breath_mm=breath_mm)
    return replace(prone, patient=patient)
