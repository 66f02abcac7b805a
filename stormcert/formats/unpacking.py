"""A stream that is decompressed if it needs to be, and that cannot expand without bound."""

import io
from typing import BinaryIO, cast

from ..core.errors import InputError, UnsupportedError
from ..runtime.supervision import end_if_abandoned

FREE_BYTES = 1 << 27
MAX_EXPANSION = 250

_HEAD = 512
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\x00"


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be looked at in advance. `position` counts the bytes given out."""

    def __init__(self, stream: BinaryIO) -> None:
        self.head = b""
        self.position = 0
        self._stream = stream
        while len(self.head) < _HEAD and (more := self._fetch(_HEAD - len(self.head))):
            self.head += more

    def _fetch(self, size: int) -> bytes:
        return self._stream.read(size)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        data = self.head[self.position : self.position + size] or self._fetch(size)
        self.position += len(data)
        return data

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Unpacked(_Peeked):
    """The contents of a plain, gzip or xz stream.

    Beyond `FREE_BYTES`, the contents may be at most `MAX_EXPANSION` times the bytes they came from. A reader
    adds to `discount` the padding that it has read and does not keep.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self.discount = 0
        self._packed = _Peeked(stream)
        self._errors: tuple = ()
        contents: object = self._packed
        if self._packed.head.startswith(_GZIP):
            from isal import igzip, isal_zlib

            contents = igzip.IGzipFile(fileobj=self._packed, mode="rb")
            self._errors = (igzip.BadGzipFile, isal_zlib.error, EOFError)
        elif self._packed.head.startswith(_XZ):
            import lzma

            contents = lzma.LZMAFile(cast(BinaryIO, self._packed))  # noqa: SIM115 (it owns no file)
            self._errors = (lzma.LZMAError, EOFError)
        super().__init__(cast(BinaryIO, contents))

    def _fetch(self, size: int) -> bytes:
        end_if_abandoned()
        if self.position - self.discount > FREE_BYTES + MAX_EXPANSION * self._packed.position:
            raise UnsupportedError(f"the file expands more than {MAX_EXPANSION} times; decompress it if you trust it")
        try:
            return self._stream.read(size)
        except self._errors as error:
            raise InputError(f"the compressed data is damaged or cut short ({error})") from None

    @property
    def is_archive(self) -> bool:
        return self.head[257:262] == b"ustar"
