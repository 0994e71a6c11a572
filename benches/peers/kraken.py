"""liquidctl sending a finished picture to a mock Kraken Z3. It draws nothing."""

import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

from common import Sink, report
from liquidctl.driver.kraken3 import KrakenZ3

QUERY_BUCKET = (0x30, 0x04)
RESULT = 14


class Hid:
    """Answers that every command worked and that every bucket is free."""

    vendor_id, product_id, serial_number, path = 0x1E71, 0x3008, "mock", b"mock"

    def __init__(self) -> None:
        self.reply = [0] * 64

    def write(self, command: Sequence[int]) -> None:
        self.reply[:2] = command[0] + 1, command[1]
        self.reply[RESULT] = int((command[0], command[1]) != QUERY_BUCKET)

    def read(self, length: int) -> list[int]:
        return self.reply[:length]


class Bulk:
    def __init__(self, sink: Sink) -> None:
        self.sink = sink

    def write(self, _endpoint: int, data: Sequence[int]) -> None:
        self.sink.write(data)


def main() -> None:
    # liquidctl calls a method that Pillow has deprecated.
    warnings.simplefilter("ignore", DeprecationWarning)
    sink, picture = Sink(), Path(sys.argv[1]).read_bytes()
    with mock.patch("liquidctl.driver.kraken3.PyUsbDevice.enumerate", return_value=[]):
        cooler = KrakenZ3(Hid(), "mock", {}, {}, 512, (320, 320), hwmon_ctrl_mapping={})
    cooler.bulk_device = Bulk(sink)

    def frame(_row: str) -> None:
        cooler.set_screen("lcd", "static", io.BytesIO(picture))

    report(frame, sink, warm_up=2, frames=20)


if __name__ == "__main__":
    main()
