import csv
import json
from pathlib import Path


def test_a_figure_with_its_claims(run):
    result = run("reproduce", "aaa")
    assert result.code == 0
    assert "exp(sin z): terms of AAAtrig" in result.out
    assert "sigrat-reproduce" in result.err
    folder = Path("sigrat-reproduce")
    assert {"aaa.png", "aaa.pdf", "report.html", "report.json"} <= {
        p.name for p in folder.iterdir()
    }
    rows = list(csv.DictReader((folder / "aaa-claims.csv").read_text().splitlines()))
    assert {row["verdict"] for row in rows} == {"holds"}


def test_json_and_refusing_to_overwrite(run):
    Path("out").mkdir()
    Path("out/froissart.png").write_text("mine")
    refused = run("reproduce", "froissart", "-o", "out")
    assert (refused.code, Path("out/froissart.png").read_text()) == (1, "mine")
    assert "--force" in refused.err
    printed = json.loads(run("reproduce", "Froissart", "-o", "out", "--force", "--json").out)
    assert list(printed["claims"]) == ["froissart"]
    assert printed["verdict"] in Path("out/report.json").read_text()


def test_a_misspelt_name(run):
    result = run("reproduce", "lightening")
    assert result.code == 1
    assert "did you mean 'lightning'" in result.err
    assert not list(Path().iterdir())
