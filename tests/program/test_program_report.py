"""The page of --report, as headless Chromium shows it."""

import json
import os
import re
import shlex
from pathlib import Path
from urllib.parse import unquote, urlencode

import numpy as np
import pytest
from program_runner import QUESTIONS, save_csv, save_hdf5


@pytest.fixture
def browse(execute, tmp_path):
    """What inspect_pages.html sees on each page. The browser is slow to start, so it takes many at once."""

    def browse(names):
        query = urlencode([("page", (tmp_path / name).as_uri()) for name in names])
        document = execute(
            *("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
            *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
            *(f"--user-data-dir={tmp_path}/browser", "--allow-file-access-from-files", "--dump-dom"),
            f"{Path(__file__).with_name('inspect_pages.html').as_uri()}?{query}",
        ).stdout
        pages = json.loads(unquote(re.search(r"seen:(%5B[^<]*)", document)[1]))
        for name, page in zip(names, pages, strict=True):
            assert not page["outside"] and not page["overflows"] and "script" not in page["tags"], name
            assert page["ink"] and min(page["ink"]) > 0, name
            assert not re.search(r"\b(nan|inf)\b", re.sub(r"data:[^\"]*", "", Path(name).read_text())), name
        return pages

    return browse


def test_the_page_of_each_job(netprune, points, others, browse):
    answers = {job: netprune.answer(f"{line} --report {job}.html") for job, line in QUESTIONS.items()}
    for (job, answer), page in zip(answers.items(), browse([f"{job}.html" for job in answers]), strict=True):
        assert page["title"].startswith(f"{job} of a.csv")
        headline = page["text"].split("\n\n")[2]
        shown = [float(number) for number in re.findall(r"\d+\.\d+", headline)[-1:]]
        length = answer.get("radius", answer["value"])
        assert shown == [pytest.approx(length, rel=1e-5)], job
        assert shown == [float(f"{shown[0]:.6g}")], job
        if job in {"k-center", "cover", "net", "smallest-ball", "connect-any", "connect-all", "cluster"}:
            assert shown[0] >= length, job
        for lower in re.findall(r"Less than (\S+) is", page["text"]):
            assert answer["lower"] * (1 - 1e-5) <= float(lower) <= answer["lower"], job
        assert f"netprune {QUESTIONS[job]} --report" in page["text"]
        assert "distribute" in page["text"] and "Peak memory" in page["text"]
        assert page["rounds"] == min(len(answer["rounds"]), 41), job
        assert page["centers"] == (
            answer["count"] if job in {"k-center", "cover", "net", "cluster"} else 0
        ), job
        assert (page["found"] > 0) == ("witness" in answer or job in {"isolated", "connect-any"}), job


def test_the_arrays_are_listed_with_their_ranges(netprune, browse):
    save_csv("a.csv", x=[0, 1, 3, 1000, np.nan], y=[0, 0, 0, -2, 0])
    netprune("components a.csv --radius 2 --catalog --drop-invalid --report groups.html", ranks=3)
    netprune("neighbors a.csv --m 2 --all --drop-invalid --report near.html", ranks=3)
    groups, near = (page["text"].splitlines() for page in browse(["groups.html", "near.html"]))
    assert {
        "labels\trows\t5\t-1\t1",
        "sizes\tgroups\t2\t1\t3",
        "centroids\tgroups\t2 \u00d7 2\t-2\t1000",
    } <= set(groups)
    assert {"distances\trows\t5 \u00d7 2\t1\t999.003", "neighbors\trows\t5 \u00d7 2\t-1\t2"} <= set(near)


def test_spaces_and_awkward_sets(netprune, browse):
    random = np.random.default_rng(4)
    save_hdf5(
        "a.h5",
        cube=random.random((300, 3)),
        wide=random.random((300, 7)),
        line=random.random((300, 1)),
        same=np.ones((5, 2)),
        huge=random.random((50, 2)) * 1e100,
        pacific=random.uniform([-30, 150], [30, 210], (300, 2)),
    )
    views = {
        "cube": 3,
        "cube --periodic 1": 3,
        "wide": 3,
        "line": 1,
        "same": 1,
        "huge": 1,
        "pacific --latlon": 1,
    }
    for place, source in enumerate(views):
        netprune(f"k-center a.h5:/{source} --k 4 --report {place}.html")
    netprune("k-center a.h5:/cube --k 4,5 --report list.html", ranks=3)
    *pages, listed = browse([*(f"{place}.html" for place in range(len(views))), "list.html"])
    assert [len(page["ink"]) for page in pages] == list(views.values())
    assert {"latitude", "longitude"} <= set(pages[-1]["labels"])
    assert (len(listed["ink"]), listed["centers"], listed["rank_bars"]) == (6, 3 * (4 + 5), 3)
    assert listed["ink"][:3] == pages[0]["ink"]


def test_names_stay_text(netprune, browse):
    file, column, color = "<script>é&amp;'.csv", '</text><iframe>"', "</h2><video src=x>"
    save_csv(file, **{column: [0, 1, 5], "y": [0, 2, 1], "kind": [color, "b", color]})
    words = [file, "--columns", "0,1", "--colors", "kind", "--require", f"color('{color}') >= 2"]
    netprune(f"connect-any {shlex.join(words)} --report r.html")
    (page,) = browse(["r.html"])
    assert not {"iframe", "video"} & set(page["tags"])
    assert file in page["title"] and file in page["text"] and color in page["text"]
    assert column in page["labels"]


def test_the_size_does_not_grow_with_the_input(netprune):
    for rows in (5000, 100000):
        netprune(f"generate uniform --n {rows} --output {rows}.h5")
        netprune(f"net {rows}.h5 --radius 1e-4 --report {rows}.html")
    assert os.path.getsize("100000.html") < 1.02 * os.path.getsize("5000.html") < 1e6


def test_histograms_and_curves(netprune, browse):
    save_csv("a.csv", x=[*range(40), 100, 101, 102, 200, 300], y=[0] * 45)
    netprune("components a.csv --radius 1,70,98 --catalog --report groups.html", ranks=3)
    netprune("neighbors a.csv --radius 99 --report near.html", ranks=2)
    netprune("nn-distance a.csv --largest 1,2,3 --report ranks.html")
    netprune("neighbors a.csv --radius 0.1 --report none.html")
    groups, near, ranks, none = browse(["groups.html", "near.html", "ranks.html", "none.html"])
    assert groups["plots"][:3] == [
        ["1: 4", "70: 3", "98: 2"],
        ["1: 40", "70: 43", "98: 44"],
        ["2 groups of size 1", "1 group of size 2 to 3", "1 group of size 32 to 63"],
    ]
    assert "0\t0\t40\t40\t11.54\n1\t40\t3\t3\t0.8165" in groups["text"]
    assert [[bar.split(" from")[0] for bar in plot] for plot in near["plots"]] == [["43 rows", "1 row"]]
    assert (ranks["plots"], none["plots"]) == ([["1: 100", "2: 98", "3: 1"]], [])
