"""A built-in scene whose rates and alarm a sound installation must find."""

from drivers.frames import InputError
from edge.alarms.catalogue import AlarmId
from edge.config.profile import Profile
from edge.pipeline import Pipeline
from edge.simulation import Apnoea, Patient, Scene, SimulatedRadar
from edge.simulation.array import ArrayScene, SimulatedArray
from edge.simulation.contact import ContactScene, SimulatedContact
from edge.vitals.reading import Reading
from edge.vitals.settings import Method, VitalsSettings

RESP_PER_MIN, PULSE_PER_MIN = 15, 72
_RESP_TOLERANCE_PER_MIN, _PULSE_TOLERANCE_PER_MIN = 2, 5
_BREATHES_S, _HOLDS_S = 35, 28
SCENE = Scene(
    seed=1,
    seconds=_BREATHES_S + _HOLDS_S,
    patient=Patient(
        resp_per_min=RESP_PER_MIN,
        pulse_per_min=PULSE_PER_MIN,
        events=(Apnoea(_BREATHES_S, _HOLDS_S),),
    ),
)


def compile_for(profile: Profile) -> None:
    """The kernels that this profile needs beyond the scene's."""
    method, sensor = profile.vitals.method, profile.sensor
    is_array = sensor and (sensor.kind == "dca1000" or getattr(sensor, "scene", None) == "array")
    if method is Method.CONTACT:
        Pipeline(SimulatedContact(ContactScene()).info, VitalsSettings(method=method)).warm_up()
    elif method is Method.ARRAY or is_array:
        Pipeline(SimulatedArray(ArrayScene()).info).warm_up()


def check_scene(scene: Scene = SCENE) -> str:
    """What was found, in words."""
    radar = SimulatedRadar(scene)
    pipeline = Pipeline(radar.info)
    pipeline.warm_up()
    readings: list[Reading] = []
    while (block := radar.read()) is not None:
        readings += pipeline.process(block)
    breathing, holding = readings[:_BREATHES_S], readings[_BREATHES_S:]
    resp, pulse = breathing[-1].resp_per_min.value, breathing[-1].pulse_per_min.value
    if resp is None or abs(resp - RESP_PER_MIN) > _RESP_TOLERANCE_PER_MIN:
        raise _failure(f"breathing read {resp} a minute, not {RESP_PER_MIN}")
    if pulse is None or abs(pulse - PULSE_PER_MIN) > _PULSE_TOLERANCE_PER_MIN:
        raise _failure(f"the pulse read {pulse} a minute, not {PULSE_PER_MIN}")
    if any(AlarmId.APNOEA in reading.alarms for reading in breathing):
        raise _failure("the apnoea alarm sounded while the patient breathed")
    if not any(AlarmId.APNOEA in reading.alarms for reading in holding):
        raise _failure("the apnoea alarm did not sound")
    return f"breathing {resp:.1f} and pulse {pulse:.1f} a minute, then the apnoea alarm"


def _failure(finding: str) -> InputError:
    return InputError(f"in the built-in scene {finding}; do not use this installation")
