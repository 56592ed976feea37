"""Publishes each second's waves on the `waveform` topic."""

import time

from edge.pipeline import Pipeline
from edge.uplink import payloads
from edge.uplink.publisher import Publisher
from edge.vitals.waveform import Traces


def publish_waveforms(pipeline: Pipeline, publisher: Publisher, sender: payloads.Sender) -> None:
    """None waits for a lost link: a wave is of use only while it is current."""

    def publish(traces: Traces) -> None:
        payload = payloads.waveform(sender, traces, wall_time_s=time.time())
        publisher.publish_extra("waveform", payload)

    pipeline.subscribe_traces(publish)
