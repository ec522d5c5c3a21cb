"""What an app lays over every picture alike."""

import numpy as np
from PIL import Image, ImageDraw

from tests.prnu.scenes import noise

# A simulated sensor with this seed would have the grain as its own pattern. Enrol none beside it.
_GRAIN_SEED = 12


def _drawn(pixels, draw):
    layer = Image.new("RGBA", pixels.shape[1::-1])
    draw(ImageDraw.Draw(layer), *layer.size)
    image = Image.fromarray(pixels)
    image.paste(layer, mask=layer)
    return np.asarray(image)


def watermark(pixels):
    def draw(pen, width, height):
        for row, y in enumerate(range(15, height, 190)):
            for x in range(10 + 53 * row, width, 337):
                pen.text((x, y), "sample copy", (255, 255, 255, 110), font_size=34)

    return _drawn(pixels, draw)


def stamp(pixels):
    def draw(pen, width, height):
        text = "17 Apr 2026 10:42\n48.85N 2.35E\nStation Road"
        pen.text((width - 260, height - 110), text, "white", font_size=28, stroke_fill="black")

    return _drawn(pixels, draw)


def caption(pixels):
    def draw(pen, width, height):
        pen.rectangle((0, 230, width, 290), (0, 0, 0, 140))
        pen.text((30, 240), "A caption that runs right across the picture", "white", font_size=36)

    return _drawn(pixels, draw)


def frame(pixels):
    wood = (128 + 30 * noise(pixels.shape[:2], 11)).clip(0, 255).astype(np.uint8)
    framed = np.repeat(wood[..., None], 3, axis=2)
    framed[36:-36, 36:-36] = pixels[36:-36, 36:-36]
    return framed


def grain(pixels, levels=2.0):
    added = levels * noise((*pixels.shape[:2], 1), _GRAIN_SEED)
    return (pixels + added + 0.5).clip(0, 255).astype(np.uint8)


OVERLAYS = [watermark, stamp, caption, frame]
