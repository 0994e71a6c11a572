"""benches/scenes/epaper.ron with Pillow, then the run-length coding of epdiy's 2024 protocol.

`python` finds the runs with itertools, and `numpy` finds and encodes them with arrays.
"""

import json
import sys
from itertools import groupby

import numpy as np
from common import Sink, font, report
from PIL import Image, ImageDraw

SIZE = (1600, 1200)
CARDS = [(40, "Processor"), (426, "Memory"), (812, "Storage"), (1198, "Battery")]
WHITE_INK = 3


def draw_still_parts() -> Image.Image:
    picture = Image.new("1", SIZE, 255)
    draw = ImageDraw.Draw(picture)
    draw.text((820, 70), "Monday 14 September", 0, font("sans", 64))
    draw.rectangle((40, 210, 1559, 213), 0)
    for x, label in CARDS:
        draw.rounded_rectangle((x, 240, x + 359, 459), 16, outline=0, width=3)
        draw.text((x + 24, 256), label, 0, font("sans", 32))
        draw.rectangle((x + 24, 408, x + 335, 435), outline=0, width=2)
    draw.rectangle((40, 840, 785, 1159), outline=0, width=2)
    return picture


def draw_values(picture: Image.Image, values: list[float]) -> None:
    draw = ImageDraw.Draw(picture)
    draw.text((40, 16), f"12:{values[0]:02.0f}", 0, font("sans-bold", 160))
    for (x, _), value in zip(CARDS, values[1:]):
        draw.text((x + 24, 300), f"{value:.1f}%", 0, font("sans-bold", 80))
        draw.rectangle((x + 24, 408, x + 24 + int(value * 3.11), 435), 0)
    for x, value in zip((70, 456), values[5:]):
        draw.arc((x, 500, x + 299, 799), 135, 135 + value * 2.7, 0, 30)
        draw.text((x + 150, 650), f"{value:.0f}°C", 0, font("sans", 64), "mm")
    points = [(51 + i * 723 / 18, 1148 - v * 2.97) for i, v in enumerate(values[1:])]
    draw.line(points, 0, 3)
    for index, load in enumerate(values[8:], 1):
        line = f"Server {index:02} is up, with a load of {load:.2f}"
        draw.text((812, 444 + index * 56), line, 0, font("sans", 32))


def encode_in_python(picture: Image.Image) -> bytes:
    out = bytearray()
    for level, run in groupby(picture.tobytes("raw", "L")):
        repeats, ink = len(list(run)) - 1, WHITE_INK if level else 0
        shift = -(-(repeats >> 4).bit_length() // 7) * 7
        out.append((shift > 0) << 7 | (repeats >> shift) << 3 | ink)
        while shift:
            shift -= 7
            out.append((shift > 0) << 7 | (repeats >> shift) & 0x7F)
    return bytes(out)


def encode_in_numpy(picture: Image.Image) -> bytes:
    pixels = np.asarray(picture).ravel()
    ends = np.append(np.flatnonzero(pixels[1:] != pixels[:-1]), pixels.size - 1)
    repeats = np.diff(ends, prepend=-1) - 1
    extra = np.searchsorted([1 << 4, 1 << 11, 1 << 18], repeats, side="right")
    starts = np.cumsum(extra + 1) - extra - 1
    out = np.empty(starts[-1] + extra[-1] + 1, np.uint8)
    out[starts] = (
        (extra > 0) << 7 | (repeats >> 7 * extra) << 3 | pixels[ends] * WHITE_INK
    )
    for place in range(1, 4):
        longer = np.flatnonzero(extra >= place)
        left = extra[longer] - place
        out[starts[longer] + place] = (left > 0) << 7 | repeats[
            longer
        ] >> 7 * left & 0x7F
    return bytes(out.tobytes())


def main() -> None:
    encode = {"python": encode_in_python, "numpy": encode_in_numpy}[sys.argv[1]]
    sink, background = Sink(), draw_still_parts()
    picture = background.copy()

    def frame(row: str) -> None:
        picture.paste(background)
        draw_values(picture, json.loads(row)["v"])
        sink.write(encode(picture).replace(b"\x80", b"\x80\x00"))

    report(frame, sink, warm_up=2, frames=15)
    if encode_in_python(picture) != encode_in_numpy(picture):
        sys.exit("the two encoders disagree")
    picture.save("pillow-epaper.png")


if __name__ == "__main__":
    main()
