"""Turns a run's messages into the steps that its pipeline took."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from drivers.frames import FrameBlock, InputError, Samples
from edge.recordings.limits import MAX_DURATION_S
from edge.recordings.runs.crew import Change, Controls, Forget
from edge.recordings.runs.messages import (
    Header,
    Message,
    Topic,
    decode_block,
    decode_json,
    decode_silence_s,
)
from edge.recordings.runs.parts import decoding


@dataclass(frozen=True)
class Quiet:
    """No frames up to this time."""

    until_s: float


Step = FrameBlock | Quiet | Change | Forget


class Steps:
    """For one pass. Its attributes describe what has passed so far."""

    def __init__(self, header: Header) -> None:
        self._info = header.radar
        patient_type = header.vitals.patient_type
        self.controls = Controls(
            patient_type=patient_type, limits=header.alarms.limits[patient_type]
        )
        self.origin_s: int | None = None
        """The second of the live run that becomes 0. It is not 0 if the run's start is missing."""
        self.latest_s = 0.0
        self.messages = 0
        self.gaps = 0
        self._sequence = 0
        self._broken = False
        self._reported = False
        self._ended_episode = False

    def of(self, messages: Iterable[Message]) -> Iterator[Step]:
        for message in messages:
            self.messages += 1
            self._broken |= message.sequence != (self._sequence + 1) % 2**32
            self._sequence = message.sequence
            with decoding():
                yield from self._steps(message)

    def _steps(self, message: Message) -> Iterator[Step]:
        match message.topic:
            case Topic.FRAMES:
                block = decode_block(message.data, self._info)
                if len(time_s := block.time_s):
                    yield from self._reach(float(time_s.min()), float(time_s.max()))
                    block = _from(block, self.origin_s) if self.origin_s else block
                    if len(block.time_s):
                        yield block
            case Topic.SILENCE:
                until_s = decode_silence_s(message.data)
                yield from self._reach(until_s, until_s)
                yield Quiet(until_s - (self.origin_s or 0))
            case Topic.ALARMS:
                before, report = self.controls, decode_json(message.data)
                self.controls = Controls.of_report(report, first=not self._reported)
                self._reported = True
                self._ended_episode = before.in_episode and not self.controls.in_episode
                if self.controls != before or self.controls.acknowledged:
                    yield Change(before, self.controls)
            case Topic.COMMAND:
                ends = decode_json(message.data)["command"] == "end_episode"
                if ends and not self._ended_episode:
                    yield Forget()

    def _reach(self, first_s: float, last_s: float) -> Iterator[Quiet]:
        """Move the clock on, marking each second that was not recorded."""
        broken, self._broken = self._broken, False
        if self.origin_s is None:
            self.origin_s, broken = max(0, math.ceil(first_s)) if broken else 0, False
        if not last_s - self.origin_s <= MAX_DURATION_S:
            raise InputError(
                f"it lasts over {MAX_DURATION_S / 86400:g} days, the limit; give fewer parts"
            )
        if broken:
            self.gaps += 1
            yield from map(Quiet, range(int(self.latest_s) + 1, int(first_s) - self.origin_s))
        self.latest_s = max(self.latest_s, last_s - self.origin_s)


def _from(block: FrameBlock, origin_s: int) -> FrameBlock:
    def side(samples: Samples | None) -> Samples | None:
        if samples is None:
            return None
        keep = samples.time_s >= origin_s
        return Samples(time_s=samples.time_s[keep] - origin_s, values=samples.values[keep])

    keep, distal = block.time_s >= origin_s, block.distal_frames
    return FrameBlock(
        time_s=block.time_s[keep] - origin_s,
        frames=block.frames[keep],
        distal_frames=distal[keep] if distal is not None and len(distal) == len(keep) else None,
        accel_mps2=side(block.accel_mps2),
        ecg_mv=side(block.ecg_mv),
    )
