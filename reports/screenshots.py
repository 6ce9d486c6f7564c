"""An upload becomes a fresh JPEG of its pixels, and nothing else of it is kept."""

from io import BytesIO
from typing import IO

from PIL import Image, ImageOps

MAX_PIXELS = 25_000_000
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF")
_LARGEST = (2560, 8000)


class NotAPictureError(Exception):
    pass


def reencode(upload: IO[bytes]) -> bytes:
    try:
        with Image.open(upload, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:  # Known before any of it is unpacked.
                raise NotAPictureError
            upright = ImageOps.exif_transpose(image).convert("RGBA")
        upright.thumbnail(_LARGEST)
    except Exception:  # Decoders have errors of every kind for a damaged file.
        raise NotAPictureError from None
    plain = Image.new("RGB", upright.size, "white")
    plain.paste(upright, mask=upright)
    jpeg = BytesIO()
    plain.save(jpeg, "JPEG", quality=88, subsampling=0)
    return jpeg.getvalue()
