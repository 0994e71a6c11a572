"""What the peers share. They run in a folder that holds the fonts, and print their figures."""

import time
from collections.abc import Callable, Sized
from functools import cache
from pathlib import Path

from PIL import ImageFont

W1 = Path(__file__).parent.parent / "w1"


class Sink:
    """A port that only counts, as the link does on Sidelight's side."""

    def __init__(self) -> None:
        self.cost = 0

    def write(self, data: Sized) -> None:
        self.cost += len(data)

    def close(self) -> None:
        """Drivers call this when they are dropped."""


@cache
def font(name: str, size: int) -> ImageFont.FreeTypeFont:
    """A face with Pillow's quicker layout engine."""
    return ImageFont.truetype(f"{name}.ttf", size, layout_engine=ImageFont.Layout.BASIC)


def report(frame: Callable[[str], None], sink: Sink, warm_up: int, frames: int) -> None:
    """Plays W1's rows, and prints the microseconds of CPU and the link cost of a mean frame."""
    rows = (W1 / "data.jsonl").read_text().splitlines()
    for row in rows[:warm_up]:
        frame(row)
    sink.cost = 0
    start = time.process_time()
    for row in rows[warm_up : warm_up + frames]:
        frame(row)
    print((time.process_time() - start) / frames * 1e6, sink.cost / frames)
