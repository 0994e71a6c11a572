"""W1 with Pillow: for each widget, crop the cached background, draw, and send.

`bare` packs the pixels with numpy; `driver` hands them to smartscreen-driver.
"""

import json
import sys
from collections import deque
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
from common import W1, Sink, font, report
from PIL import Image, ImageDraw
from smartscreen_driver.lcd_comm_rev_a import LcdCommRevA

Point = tuple[int, int]
Send = Callable[[Image.Image, Point], None]

RECTANGLE_COST = 64
HISTORY = 60
TEXTS = [
    ((10, 6), 48, "{:5.1f}%"),
    ((220, 184), 16, "{:5.1f}%"),
    ((220, 206), 16, "{:5.1f}%"),
    ((220, 228), 16, "{:5.1f}%"),
    ((220, 250), 16, "{:5.1f}%"),
    ((200, 6), 20, "{:5.1f}°C"),
    ((200, 32), 20, "{:5.1f} W"),
    ((20, 276), 18, "RX {:5.1f}M"),
    ((170, 276), 18, "TX {:5.1f}M"),
    ((20, 300), 18, "RD {:5.1f}M"),
    ((170, 300), 18, "WR {:5.1f}M"),
    ((20, 324), 16, "LOAD {:5.1f}"),
]
BARS = [(10, 184), (10, 206), (10, 228), (10, 250)]
GAUGES = [(25, 63), (185, 63)]
GRAPHS = [(20, 346), (20, 412)]


class Dashboard:
    def __init__(self) -> None:
        self.background = Image.open(W1 / "background.png").convert("RGB")
        self.histories: list[deque[float]] = [deque(maxlen=HISTORY) for _ in GRAPHS]
        # The face is monospaced, so each text's box is measured once.
        self.boxes = [
            font("mono", size).getbbox(form.format(88.8)) for _, size, form in TEXTS
        ]

    def crop(self, at: Point, size: Point) -> tuple[Image.Image, ImageDraw.ImageDraw]:
        tile = self.background.crop((*at, at[0] + size[0], at[1] + size[1]))
        return tile, ImageDraw.Draw(tile)

    def tiles(self, row: str) -> Iterator[tuple[Image.Image, Point]]:
        values = json.loads(row)["v"]
        for ((x, y), size, form), box, value in zip(TEXTS, self.boxes, values):
            left, top, right, bottom = map(int, box)
            at = (x + left, y + top)
            tile, draw = self.crop(at, (right - left, bottom - top))
            draw.text((-left, -top), form.format(value), "white", font("mono", size))
            yield tile, at
        for at, value in zip(BARS, values[12:]):
            tile, draw = self.crop(at, (200, 14))
            draw.rectangle((0, 0, max(round(value * 2) - 1, 0), 13), (0, 200, 255))
            yield tile, at
        for at, value in zip(GAUGES, values[16:]):
            tile, draw = self.crop(at, (110, 110))
            draw.arc((0, 0, 109, 109), 135, 135 + value * 2.7, (255, 160, 0), 12)
            draw.text((55, 55), f"{value:3.0f}%", "white", font("mono", 20), "mm")
            yield tile, at
        for at, history, value in zip(GRAPHS, self.histories, values[18:]):
            history.append(59 - value * 0.58)
            tile, draw = self.crop(at, (280, 60))
            slots = enumerate(history, HISTORY - len(history))
            points = [(1 + slot * 278 / (HISTORY - 1), y) for slot, y in slots]
            draw.line(points, (0, 255, 120), 2)
            yield tile, at


def bare(sink: Sink) -> Send:
    def send(tile: Image.Image, at: Point) -> None:
        (x, y), (width, height) = at, tile.size
        corners = x << 30 | y << 20 | (x + width - 1) << 10 | (y + height - 1)
        sink.write((corners << 8 | 0xC5).to_bytes(6, "big"))
        rgb = np.asarray(tile).astype("<u2")
        packed = (rgb[..., 0] >> 3) << 11 | (rgb[..., 1] >> 2) << 5 | rgb[..., 2] >> 3
        sink.write(packed.tobytes())

    return send


def driver(sink: Sink) -> Send:
    with mock.patch("serial.Serial", return_value=sink):
        paint: Send = LcdCommRevA(com_port="mock").paint
    return paint


def main() -> None:
    sink, dashboard = Sink(), Dashboard()
    send = {"bare": bare, "driver": driver}[sys.argv[1]](sink)

    def frame(row: str) -> None:
        for tile, at in dashboard.tiles(row):
            send(tile, at)
            sink.cost += RECTANGLE_COST

    report(frame, sink, warm_up=HISTORY, frames=240)
    picture = dashboard.background.copy()
    for tile, at in dashboard.tiles((W1 / "data.jsonl").read_text().splitlines()[-1]):
        picture.paste(tile, at)
    picture.save("pillow-w1.png")


if __name__ == "__main__":
    main()
