"""FHIR as SMART's fhirclient reads it, and HL7 as hl7apy does."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest
from fhirclient.models.bundle import Bundle
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.frames import InputError
from edge.config.hospital import HospitalConfig
from edge.hospital import fhir, hl7
from edge.hospital.rates import Vitals
from edge.hospital.subject import Subject
from edge.runtime.outputs.hospital import HospitalTopics
from edge.uplink.payloads import Origin, Sender
from edge.vitals.reading import State
from tests.support.fakes import alarm_system, reading

TIME = datetime(2025, 3, 1, 10, 30, 5, tzinfo=timezone(timedelta(hours=1)))
BOTH = Vitals(t_s=30, pulse_per_min=72.4, resp_per_min=15.2)
APNOEA = Vitals(t_s=60, pulse_per_min=61, resp_per_min=None, resp_reason="no_breaths")
LIVE = Subject(device_id="a1", origin="live", key="run/1")


def resources(text):
    return [entry.resource for entry in Bundle(json.loads(text), strict=True).entry]


def parsed(text):
    message = parse_message(text, validation_level=VALIDATION_LEVEL.STRICT, force_validation=True)
    (result,) = message.oru_r01_patient_result
    rows = [one.obx for one in result.oru_r01_order_observation.oru_r01_observation]
    return message.msh, result.oru_r01_patient.pid, rows


def test_observations_have_what_the_vital_signs_profile_requires():
    text = fhir.bundle(LIVE, [(TIME, BOTH), (TIME, APNOEA)])
    patient, device, *observations = resources(text)
    assert (patient.resource_type, device.identifier[0].value) == ("Patient", "a1")
    for one in observations:
        assert one.meta.profile == ["http://hl7.org/fhir/StructureDefinition/vitalsigns"]
        assert one.category[0].coding[0].code == "vital-signs"
        assert one.code.coding[0].system == "http://loinc.org"
        assert one.subject.reference == f"urn:uuid:{patient.id}"
        assert one.effectiveDateTime.datetime == TIME
        assert (one.valueQuantity is None) != (one.dataAbsentReason is None)
    *present, absent = observations
    assert [
        (one.code.coding[0].code, one.valueQuantity.value, one.valueQuantity.code)
        for one in present
    ] == [("8867-4", 72.4, "/min"), ("9279-1", 15.2, "/min"), ("8867-4", 61, "/min")]
    assert absent.dataAbsentReason.coding[0].code == "no_breaths"
    assert len({one.id for one in observations}) == 4
    assert "TEST" not in text


def test_a_message_is_valid_and_leaves_out_a_missing_rate():
    subject = replace(LIVE, eui64="0123456789ABCDEF")
    msh, pid, rows = parsed(hl7.message(subject, TIME, BOTH))
    assert msh.msh_3.value == "vitaledge^0123456789ABCDEF^EUI-64"
    assert (msh.msh_7.value, msh.msh_11.value) == ("20250301093005+0000", "P")
    assert msh.msh_21.value.startswith("IHE_PCD_001^")
    assert pid.pid_31.value == "Y"
    assert [(row.obx_3.value, row.obx_5.value, row.obx_6.value) for row in rows[1:]] == [
        ("149546^MDC_PULS_RATE_NON_INV^MDC", "72.4", "264864^MDC_DIM_BEAT_PER_MIN^MDC"),
        ("151562^MDC_RESP_RATE^MDC", "15.2", "264928^MDC_DIM_RESP_PER_MIN^MDC"),
    ]
    later, _, rows = parsed(hl7.message(subject, TIME, APNOEA))
    assert [row.obx_11.value for row in rows] == ["X", "R"]
    assert later.msh_10.value != msh.msh_10.value


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.text("|^&~\\EFé7", min_size=1, max_size=20))
def test_a_patient_id_stays_in_its_field(patient_id):
    text = hl7.message(replace(LIVE, patient_id=patient_id), TIME, BOTH)
    fields = text.split("\r")[1].split("|")
    assert len(fields) == 6
    assert not set(fields[3]) & set("^&~")
    pieces = fields[3].split("\\")
    pieces[1::2] = ["|^&~\\"["FSTRE".index(code)] for code in pieces[1::2]]
    assert "".join(pieces) == patient_id


@pytest.mark.parametrize("patient_id", ["", " 7", "7\rOBX", "7" * 65])
def test_an_unusable_patient_id_is_refused(patient_id):
    with pytest.raises(InputError, match="printable"):
        replace(LIVE, patient_id=patient_id)


@pytest.mark.parametrize("origin", ["simulated", "replay", "unheard_of"])
def test_test_data_is_marked_throughout_and_takes_no_patient_id(origin):
    subject = replace(LIVE, origin=origin)
    everything = resources(fhir.bundle(subject, [(TIME, BOTH)]))
    assert all(one.meta.tag[0].display.startswith("TEST DATA") for one in everything)
    assert everything[0].identifier[0].value.startswith("TEST")
    assert all(one.note[0].text.startswith("TEST DATA") for one in everything[2:])
    msh, pid, _ = parsed(hl7.message(subject, TIME, BOTH))
    assert (msh.msh_11.value, pid.pid_5.value) == ("D", "TEST DATA^NOT A PATIENT")
    with pytest.raises(InputError, match="cannot be filed under a patient"):
        replace(subject, patient_id="12345")


class Uplink(list):
    def publish_extra(self, topic_leaf, payload, *, durable=False):
        self.append((topic_leaf, payload.decode(), durable))


def test_the_topics_give_each_patient_a_new_placeholder():
    uplink, alarms = Uplink(), alarm_system()
    config = HospitalConfig(hl7=True, interval_s=2)
    sender = Sender(device_id="a1", origin=Origin.LIVE)
    topics = HospitalTopics(config, sender, uplink, lambda: TIME.astimezone(UTC))
    alarms.subscribe(topics.on_alarms)
    for t_s, step in enumerate("pppp--ppS--ppEpp", 1):
        {"S": alarms.start_episode, "E": alarms.end_episode}.get(step, int)()
        topics.on_reading(reading(t_s, state=State.NO_PATIENT if step == "-" else State.MONITORING))
    assert {(leaf, durable) for leaf, _, durable in uplink} == {("hl7", True)}
    patients = [text.split("\r")[1] for _, text, _ in uplink]
    assert [patients.index(one) for one in patients] == [0, 0, 2, 3, 3, 5]
