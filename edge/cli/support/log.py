"""Warnings of the commands that read files."""

import logging


def show_warnings() -> None:
    logging.basicConfig(format="vitaledge: warning: %(message)s")
