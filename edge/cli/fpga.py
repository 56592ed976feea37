"""`vitaledge fpga`: check the noise radar's bitstream and put it on the board."""

import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Annotated

import typer

from drivers.frames import InputError
from fpga_bitstreams.manifest import FOLDER, read_manifest, verified_bitstream

_LOADER = "openFPGALoader"
_TIMEOUT_S = 300

fpga = typer.Typer(no_args_is_help=True, help="Load the noise radar's gateware.")


@fpga.command()
def load(
    flash: Annotated[
        bool, typer.Option("--flash", help="Write the board's flash, to survive a power cycle.")
    ] = False,
    folder: Annotated[
        Path,
        typer.Option(help="Holds a bitstream and its manifest.", show_default="the shipped one"),
    ] = FOLDER,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the hash and print the command.")
    ] = False,
) -> None:
    """Check the bitstream against its manifest, then load it into a ULX3S over USB."""
    if not (folder / "manifest.json").is_file():
        raise InputError(f"{folder} has no manifest.json; give --folder that of a built bitstream")
    bitstream, device = verified_bitstream(folder), read_manifest(folder)["device"]
    command = [_LOADER, "-b", "ulx3s", *(["-f"] if flash else []), str(bitstream.resolve())]
    if dry_run:
        print(shlex.join(command))
        return
    if shutil.which(_LOADER) is None:
        raise InputError(f"{_LOADER} is not on the PATH; run `sudo apt install openfpgaloader`")
    try:
        status = subprocess.run(command, timeout=_TIMEOUT_S, check=False).returncode
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{_LOADER} did not finish in {_TIMEOUT_S} s; plug the board's USB cable in again"
        ) from None
    if status:
        raise InputError(
            f"{_LOADER} ended with status {status}, not 0; check the USB cable, your permission "
            f"to use it, and that the board carries an {device}"
        )
    print(f"Loaded {bitstream.name} into {'flash' if flash else 'the FPGA, until power-off'}.")
