"""Serves the monitor page beside the main loop."""

import asyncio
import errno
import logging
import os

from edge.alarms.report import AlarmReport
from edge.commands import Commands
from edge.config.page import PageConfig
from edge.display.page.access import read_token
from edge.display.page.board import Board
from edge.display.page.server import PageServer
from edge.pipeline import Pipeline
from edge.runtime.observer import Observer
from edge.uplink.payloads import Origin
from edge.vitals.reading import Reading

RETRY_S = 5.0

log = logging.getLogger(__name__)


class Page(Observer):
    """If it cannot listen it keeps trying, since a screen is set to that address.

    With `any_port` it takes a free port instead.
    """

    def __init__(
        self,
        config: PageConfig,
        pipeline: Pipeline,
        commands: Commands,
        device_id: str | None,
        origin: Origin,
        *,
        speed: float = 1.0,
        any_port: bool = False,
    ) -> None:
        self._config = config
        self._any_port = any_port
        self._board = Board(device_id, origin, speed=speed)
        self._server = PageServer(
            self._board,
            lambda payload: commands.handle(payload, source="the page").to_dict(),
            read_token(config.token_file) if config.token_file else None,
        )
        self._retrying: asyncio.Task[None] | None = None
        self._fault: str | None = None
        self.url: str | None = None
        pipeline.subscribe_traces(self._board.note_traces)

    async def start(self) -> None:
        """It may be called ahead of the main loop, to learn the address."""
        if not (self.url or self._retrying or await self._listen(self._config.port)):
            self._retrying = asyncio.create_task(self._retry())

    def on_reading(self, reading: Reading) -> None:
        self._board.note_reading(reading)

    def on_alarms(self, report: AlarmReport) -> None:
        self._board.note_alarms(report)

    def status(self) -> dict[str, object]:
        return {"page_fault": self._fault}

    async def stop(self) -> None:
        if self._retrying:
            self._retrying.cancel()
        await self._server.close()

    async def _retry(self) -> None:
        while self.url is None:
            await asyncio.sleep(RETRY_S)
            await self._listen(self._config.port)

    async def _listen(self, port: int) -> bool:
        try:
            self.url = await self._server.open(self._config.host, port)
        except OSError as error:
            if port and self._any_port and error.errno in (errno.EADDRINUSE, errno.EACCES):
                return await self._listen(0)
            cause = os.strerror(error.errno) if error.errno else str(error)
            if cause != self._fault:
                log.warning(
                    "monitoring goes on without the page, which cannot listen on port %d of %s: "
                    "%s; free that port, or change --page-port or [page] in the profile",
                    port,
                    self._config.host,
                    cause,
                )
            self._fault = cause
            return False
        self._fault = None
        log.info("the monitor page is at %s", self.url)
        return True
