import io

import pytest
from PIL import Image

from engine.errors import BadInput
from formats.logos import read_logo
from formats.phones import read_phones
from tests.support.real import logo


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        *((each, "55 5555 0100") for each in ("5555550100", "(55) 5555-0100", "+52 1 55 5555 0100", "01 55.5555.0100")),
        ("Tel. 55 5555 0100, Ext. 12", "55 5555 0100 ext. 12"),
        ("5555550100 o 8155550100", "55 5555 0100 / 81 5555 0100"),
        ("+1 212 555 0100", "+1 212-555-0100"),
    ],
)
def test_a_phone_is_read_as_people_type_it(typed, read):
    assert read_phones(typed) == read_phones(read) == read


@pytest.mark.parametrize("typed", ["5555 0100", "5.55555E+09", "pregunte por Ana", "55555501001", "5555550100/" * 5])
def test_what_cannot_be_dialled_is_refused(typed):
    with pytest.raises(BadInput):
        read_phones(typed)


def test_a_logo_is_redrawn_small_and_nothing_else_of_its_file_is_kept():
    kept = read_logo(logo((3400, 460), "JPEG") + b"<script>")
    assert (Image.open(io.BytesIO(kept)).size, b"<script>" in kept) == ((680, 92), False)


@pytest.mark.parametrize("content", [b"<svg/>", logo()[:60], logo(kind="GIF")])
def test_a_logo_that_is_not_a_whole_png_or_jpeg_is_refused(content):
    with pytest.raises(BadInput, match="PNG or JPEG"):
        read_logo(content)
