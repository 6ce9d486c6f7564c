"""An upload becomes a fresh JPEG of its pixels, and nothing else of it is kept."""

from io import BytesIO
from math import sqrt
from typing import IO, Any

from django.core.files.uploadhandler import MemoryFileUploadHandler
from PIL import Image, ImageOps

# Of the whole request. A photo from a 48-megapixel phone can take 20 MB.
MAX_BYTES = 30 * 1024 * 1024
MAX_PIXELS = 50_000_000
# A JPEG is shrunk as it is decoded, so a larger one costs no more.
MAX_JPEG_PIXELS = 80_000_000
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF")
# What is kept. A scrolling screenshot stays legible, since its length hardly counts against it.
_SHORT_SIDE, _LONG_SIDE, _AREA = 2560, 65_000, 30_000_000


class NotAPictureError(Exception):
    pass


class TooManyPixelsError(NotAPictureError):
    pass


class UploadHandler(MemoryFileUploadHandler):
    """Holds a file of up to `MAX_BYTES` in memory, and drops a larger one."""

    def handle_raw_input(self, *args: Any, **kwargs: Any) -> None:
        assert self.request
        self.activated = int(self.request.META["CONTENT_LENGTH"]) <= MAX_BYTES


def reencode(upload: IO[bytes]) -> bytes:
    try:
        with Image.open(upload, formats=_FORMATS) as image:
            most = MAX_JPEG_PIXELS if image.format in ("JPEG", "MPO") else MAX_PIXELS
            if image.width * image.height > most:  # Known before any of it is unpacked.
                raise TooManyPixelsError
            width, height = _fitted(*image.size)
            image.draft(None, (width * 3 // 4 or 1, height * 3 // 4 or 1))
            ImageOps.exif_transpose(image, in_place=True)
            upright = image.convert("RGBA" if image.has_transparency_data else "RGB")
        upright.thumbnail(_fitted(*upright.size))
    except (TooManyPixelsError, Image.DecompressionBombError):
        raise TooManyPixelsError from None
    except Exception:  # Decoders have errors of every kind for a damaged file.
        raise NotAPictureError from None
    plain = Image.new("RGB", upright.size, "white")
    plain.paste(upright, mask=upright if upright.mode == "RGBA" else None)
    jpeg = BytesIO()
    plain.save(jpeg, "JPEG", quality=88, subsampling=0)
    return jpeg.getvalue()


def _fitted(width: int, height: int) -> tuple[int, int]:
    short, long = sorted((width, height))
    scale = min(1, _SHORT_SIDE / short, _LONG_SIDE / long, sqrt(_AREA / (short * long)))
    return max(1, round(width * scale)), max(1, round(height * scale))
