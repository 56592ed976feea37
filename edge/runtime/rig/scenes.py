"""The simulated source that a profile asks for."""

from dataclasses import replace

from drivers.frames import FrameSource, InputError
from edge.config.profile import SimulatedSensor
from edge.pulsewave.contact.sites import SITES, known_site
from edge.simulation import Limb, SimulatedRadar, ambulance_ride
from edge.simulation.array import ArrayScene, SimulatedArray
from edge.simulation.contact import ContactScene, SimulatedContact


def simulated_source(sensor: SimulatedSensor, site: str | None) -> FrameSource:
    seed, seconds = sensor.seed, sensor.duration_s
    if sensor.scene == "array":
        return SimulatedArray(ArrayScene(seed=seed, seconds=seconds))
    if sensor.scene == "contact":
        return SimulatedContact(ContactScene(site=modelled_site(site), seed=seed, seconds=seconds))
    ride = ambulance_ride(seed, sensor.waveform, seconds)
    return SimulatedRadar(replace(ride, limb=Limb()) if sensor.scene == "two-site" else ride)


def modelled_site(label: str | None) -> str:
    site = ContactScene.site if label is None else known_site(label)
    if site is None:
        raise InputError(f"vitals.site is {label!r}; to simulate, use one of {', '.join(SITES)}")
    return site
