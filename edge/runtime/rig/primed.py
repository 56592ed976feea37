"""A source whose time starts with its first frame, not when it is opened."""

from drivers.frames import FrameBlock, FrameSource, RadarInfo


class Primed:
    """Opening waits for the first block, so that time 0 is the moment of opening after all."""

    def __init__(self, source: FrameSource) -> None:
        self._source = source
        try:
            self._first = source.read()
        except BaseException:
            source.close()
            raise

    @property
    def info(self) -> RadarInfo:
        return self._source.info

    def read(self) -> FrameBlock | None:
        first, self._first = self._first, None
        return first or self._source.read()

    def close(self) -> None:
        self._source.close()
