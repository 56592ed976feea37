"""A matrix of frames in a MATLAB file, with whatever the variables beside it say."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import h5py

from drivers.frames import InputError, Waveform
from edge.recordings.contents import Contents
from edge.recordings.hints import Format, FramesIn, Hints
from edge.recordings.limits import check_size
from edge.recordings.readers.matrix import matrix_contents
from edge.recordings.storage import mat5
from edge.recordings.storage.hdf5 import Hdf5Matrix, hdf5_errors, open_hdf5
from edge.recordings.storage.mat5 import Variable

_MAX_VARIABLES = 1000
_NAMES_SHOWN = 8

_Variables = dict[str, Variable]


def read_mat(path: Path, hints: Hints, files: ExitStack) -> Contents:
    if h5py.is_hdf5(path):
        with hdf5_errors():
            return _contents(_hdf5_variables(path, files), hints)
    file = files.enter_context(path.open("rb"))
    return _contents(mat5.variables(file, path.stat().st_size, files), hints)


def _hdf5_variables(path: Path, files: ExitStack) -> Iterator[Variable]:
    for name, item in open_hdf5(path, files).items():
        if not isinstance(item, h5py.Dataset) or item.attrs.get("MATLAB_class") in (
            b"char",
            "char",
        ):
            continue
        if item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag"):
            # MATLAB stores columns first, so HDF5 sees each array transposed.
            yield Variable(name, item.shape[::-1], partial(Hdf5Matrix, item, flipped=True))


def _contents(found: Iterator[Variable], hints: Hints) -> Contents:
    variables = {variable.name: variable for variable in itertools.islice(found, _MAX_VARIABLES)}
    frames = _choose(variables, hints.variable)
    check_size(max(frames.shape), min(frames.shape))
    frames_in = hints.frames_in or _stated_axis(variables, frames.shape)
    contents = matrix_contents(Format.MAT, frames.open(), frames_in)
    # Our own names first, then those of Novelda's example scripts.
    contents.frame_rate_hz = _number(variables, "frame_rate_hz", "actual_fps", "fps", "FPS")
    contents.carrier_hz = _number(variables, "carrier_hz")
    contents.bin_spacing_m = _number(variables, "bin_spacing_m", "bin_length")
    contents.range_start_m = _number(variables, "range_start_m", "frame_start")
    baseband = _number(variables, "baseband")
    if baseband in (0, 1) and not contents.is_complex:
        contents.waveform = Waveform.BASEBAND if baseband else Waveform.PULSE
    return contents


def _choose(variables: _Variables, name: str | None) -> Variable:
    matrices = [v for v in variables.values() if len(v.shape) == 2 and min(v.shape) > 1]
    if name in variables and len(variables[name].shape) == 2:
        return variables[name]
    if name is None and len(matrices) == 1:
        return matrices[0]
    listed = ", ".join(
        f"{variable.name} ({' x '.join(map(str, variable.shape))})"
        for variable in (matrices or list(variables.values()))[:_NAMES_SHOWN]
    )
    if matrices:
        cause = "it has several matrices" if name is None else f"it has no matrix named {name}"
        raise InputError(f"{cause}; choose with --variable from {listed}")
    raise InputError(
        f"it has no two-dimensional matrix, only {listed or 'other kinds of data'}; save the "
        "frames outside any struct or cell, or name a single bin's vector with --variable"
    )


def _stated_axis(variables: _Variables, shape: tuple[int, ...]) -> FramesIn | None:
    count = _number(variables, "frame_count")
    if count is None or shape.count(count) != 1:
        return None
    return FramesIn.ROWS if shape[0] == count else FramesIn.COLUMNS


def _number(variables: _Variables, *names: str) -> float | None:
    for name in names:
        if name in variables and variables[name].shape == (1, 1):
            matrix = variables[name].open()
            if matrix.whole_rows:
                return float(matrix.read(0, 1)[0, 0].real)
    return None
