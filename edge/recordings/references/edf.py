"""One channel of an EDF or continuous EDF+ file."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.errors import damaged
from edge.recordings.references.names import Wanted
from edge.recordings.references.table import MAX_SAMPLES

MAGIC = b"0       "


def read_edf_channel(
    path: Path, wanted: Wanted, notes: list[str]
) -> tuple[str, NDArray[np.float64], float]:
    """Its label, its samples as stored (their scale is of no account), and their rate in Hz."""
    import edfio

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
            if not edf.signals or edf.num_data_records < 1:
                raise InputError("it holds no samples; export it again with its waveforms")
            channel = edf.signals[wanted.choose(edf.labels)]
            if edf.num_data_records * channel.samples_per_data_record > MAX_SAMPLES:
                raise InputError(f"it has over {MAX_SAMPLES:,} samples; cut it to the recording")
            if not edf.is_continuous:
                raise InputError("it is EDF+D with breaks in time; export one unbroken stretch")
            samples = channel.digital.astype(np.float64)
            if channel.physical_max < channel.physical_min:
                samples = -samples
            rate_hz = channel.sampling_frequency
        # edfio parses a header's fields as they are used, and lets their errors through.
        except (ValueError, ArithmeticError, LookupError, AttributeError, NameError) as error:
            raise damaged(error) from None
    notes += (str(warning.message) for warning in caught)
    return channel.label, samples, rate_hz
