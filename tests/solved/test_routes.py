"""One weld gives one utilisation as a plane joint, as a solved solid and as a solved shell."""

import pytest

from validation import routes


def test_a_transverse_attachment_has_one_utilisation_under_opposed_loads(tmp_path):
    (row,) = routes.rows("Transverse attachment", {"opposed": routes.LOADS["opposed"]}, tmp_path)
    _, plane, solid, shell = row
    # The allowance of 1.2 acts with its other sign. FAT 100 allows 126 MPa for a million cycles.
    assert float(plane.text) == pytest.approx((100 - 0.8 * 50) / 126, rel=0.02)
    assert solid.holds, solid.text
    assert shell.holds, shell.text
