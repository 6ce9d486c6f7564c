"""A picture that may show a child is not put before anyone until they ask for it."""

from io import BytesIO

from PIL import Image, ImageFilter

_KEPT = (12, 12)
_SHOWN = 20


def blurred(jpeg: bytes) -> bytes:
    """Made from a few pixels, so that the picture cannot be worked out from it."""
    small = Image.open(BytesIO(jpeg))
    small.thumbnail(_KEPT)
    shown = small.resize((small.width * _SHOWN, small.height * _SHOWN))
    shown.filter(ImageFilter.GaussianBlur(_SHOWN)).save(out := BytesIO(), "JPEG")
    return out.getvalue()
