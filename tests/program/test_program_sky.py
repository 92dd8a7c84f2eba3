"""--sky: right ascension first, and distances in degrees."""

from pathlib import Path

import numpy as np
import pytest
from program_runner import save_csv, save_hdf5

RA = [359.5, 0.5, 200, 200, 100]
DEC = [0, 0, -60, -62, 89]


@pytest.fixture
def stars(netprune):
    save_csv("stars.csv", DEJ2000=DEC, mag=[1] * 5, RAJ2000=RA)


def test_columns_go_by_name_or_by_order(netprune, stars):
    np.save("stars.npy", np.column_stack([RA, DEC]))
    save_hdf5("stars.h5", dec=DEC, mag=[1] * 5, ra=RA)
    for source in ["stars.csv", "stars.npy", "stars.h5"]:
        assert netprune.value(f"nn-distance {source} --sky --k 3") == pytest.approx(2), source
    assert netprune.answer("info stars.csv --sky")["bounds"] == {"lower": [0.5, -62], "upper": [359.5, 89]}


def test_results_keep_the_order(netprune, stars):
    _, found = netprune.solve("components stars.csv --sky --radius 1.5", ranks=2)
    assert found["center_points"].tolist() == [[359.5, 0], [200, -60], [200, -62], [100, 89]]
    assert "1.5 deg apart" in netprune("verify result.h5").stdout

    save_csv("pair.csv", ra=RA[2:], dec=DEC[2:])
    ball, _ = netprune.solve(
        "smallest-ball pair.csv --sky --require 'count >= 2' --eps 0.001 --report r.html"
    )
    assert ball["value"] == pytest.approx(1, rel=0.001)
    assert ball["witness"]["center"] == pytest.approx([200, -61], abs=0.1)
    assert netprune.answer("verify result.h5")["sound"]
    assert all(words in Path("r.html").read_text() for words in ["right ascension", "on the sky"])


@pytest.mark.parametrize("other", ["--latlon", "--periodic 360", "--sphere-radius 1"])
def test_other_spaces_are_refused(netprune, stars, other):
    assert "exclude each other" in netprune.refusal(f"closest-pair stars.csv --sky {other}")
