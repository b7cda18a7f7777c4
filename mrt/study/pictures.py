"""A partner's picture: checked, and drawn afresh so that only its pixels reach a browser."""

import hashlib
import io
import warnings
from pathlib import Path
from typing import Final

from PIL import Image, ImageOps

from mrt.errors import UserError

__all__ = ["read_picture"]

_FORMATS: Final = ("JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF")
_MOST_MEGABYTES: Final = 5
_LONGEST_SIDE: Final = 6000
_SERVED_SIDE: Final = 600  # Twice the most that a page shows, for dense screens.


def _pixels(path: Path) -> Image.Image:
    with warnings.catch_warnings(), Image.open(path, formats=_FORMATS) as image:
        warnings.simplefilter("ignore")
        if max(image.size) > _LONGEST_SIDE:
            raise Image.DecompressionBombError
        upright = ImageOps.exif_transpose(image)
        if upright.mode.startswith("I"):  # 16 bits, which a plain conversion would clip to white.
            upright = upright.convert("I").point(lambda level: level * (1 / 256))
        colour = upright.convert("RGBA")
    colour.thumbnail((_SERVED_SIDE, _SERVED_SIDE))
    plain = Image.new("RGB", colour.size, "white")
    plain.paste(colour, mask=colour)
    return plain


def read_picture(path: Path) -> tuple[str, bytes]:
    """A name that comes from the content alone, and that content as JPEG."""
    too_large = UserError(
        f"The picture {path.name} is too large. It may have {_MOST_MEGABYTES} MB, and "
        f"{_LONGEST_SIDE} pixels on a side."
    )
    if not path.is_file():
        raise UserError(f"There is no picture {path}.")
    if path.stat().st_size > _MOST_MEGABYTES * 10**6:
        raise too_large
    try:
        pixels = _pixels(path)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise UserError(
            f"{path.name} is no picture that can be shown. Save it as JPEG or PNG."
        ) from None
    content = io.BytesIO()
    pixels.save(content, "JPEG", quality=92)
    return f"{hashlib.sha256(content.getvalue()).hexdigest()[:16]}.jpg", content.getvalue()
