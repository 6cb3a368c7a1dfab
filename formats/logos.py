"""A firm's logo, redrawn as a small PNG so that nothing else in its file reaches a document."""

import io

from engine.errors import BadInput

_MOST_PIXELS = 25_000_000
_LARGEST = (680, 184)


def read_logo(content: bytes) -> bytes:
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as given:
            if given.width * given.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            logo = ImageOps.exif_transpose(given).convert("RGBA")
    except Image.DecompressionBombError:
        raise BadInput("too_large", "The picture has more than 25 million pixels. Save a smaller copy.") from None
    except (OSError, ValueError, SyntaxError):
        raise BadInput("bad_file", "The logo must be a PNG or JPEG picture.") from None
    logo.thumbnail(_LARGEST)
    paper, out = Image.new("RGB", logo.size, "white"), io.BytesIO()
    paper.paste(logo, mask=logo)
    paper.save(out, "PNG")
    return out.getvalue()
