#!/usr/bin/env python3
"""A Sidelight display in Python: it keeps a PPM file up to date.

    sidelight run --display exec:examples/exec_plugin.py,width=320,height=240,args=panel.ppm

Only the changed rectangles are copied, as a driver for a real panel would. Scenes see the number of frames shown as
`display.extra.frames`. docs/exec.md describes the messages.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

BYTES_PER_PIXEL = 3


class Panel:
    """Stands in for the hardware."""

    def __init__(self, path: Path, width: int, height: int) -> None:
        self.path = path
        self.stride = width * BYTES_PER_PIXEL
        self.header = f"P6 {width} {height} 255\n".encode()
        self.glass = bytearray(self.stride * height)

    def paint(self, frame: bytes, x: int, y: int, width: int, height: int) -> None:
        for row in range(y, y + height):
            start = row * self.stride + x * BYTES_PER_PIXEL
            span = slice(start, start + width * BYTES_PER_PIXEL)
            self.glass[span] = frame[span]

    def clear(self) -> None:
        self.glass = bytearray(len(self.glass))

    def show(self) -> None:
        # Renamed into place, so that a viewer never sees half a picture.
        draft = self.path.with_name(self.path.name + ".tmp")
        draft.write_bytes(self.header + self.glass)
        draft.replace(self.path)


def messages() -> Iterator[tuple[dict[str, Any], bytes]]:
    """Yield each message with the bytes that follow it, until the input ends."""
    while (line := sys.stdin.buffer.readline()).endswith(b"\n"):
        message = json.loads(line)
        size = message.get("bytes", 0)
        payload = sys.stdin.buffer.read(size)
        if len(payload) == size:
            yield message, payload


def main() -> None:
    incoming = messages()
    hello, _ = next(incoming)
    if (hello["version"], hello["format"]) != (1, "rgb888"):
        sys.exit("exec_plugin.py needs version 1 and format=rgb888")
    path = Path(sys.argv[1] if len(sys.argv) > 1 else "panel.ppm")
    panel = Panel(path, hello["width"], hello["height"])
    frames = 0
    for message, payload in incoming:
        if message["type"] == "frame":
            for area in message["changed"]:
                panel.paint(payload, *area)
            panel.show()
            frames += 1
            reading = {"type": "reading", "name": "frames", "value": frames}
            print(json.dumps(reading), flush=True)
        elif message["type"] == "close" and message["on_exit"] == "off":
            panel.clear()
            panel.show()


if __name__ == "__main__":
    main()
