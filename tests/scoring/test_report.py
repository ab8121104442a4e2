import base64
import hashlib
import html
import io
import json
import os
import re
import shutil
import subprocess
import wave
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from robustfeat.scoring.report.examples import Example, worst_utterances
from robustfeat.scoring.report.summaries import error_rates, ranking_with_intervals
from robustfeat.scoring.report.write import write_report
from robustfeat.scoring.sweep import Point, Scores, Sweep
from robustfeat.scoring.table import Table, to_latex

HOSTILE = '../"><img id="planted" src=x>$\\input{x}_%'
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
)


def example():
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as audio:
        audio.setparams((1, 2, 8000, 0, "NONE", ""))
        audio.writeframes(bytes(8000))
    return Example(HOSTILE, HOSTILE, HOSTILE, [HOSTILE, "two"], ["two"], PIXEL, buffer.getvalue())


def test_worst_utterances_vary(bench):
    ref = {utt: ["one"] * 5 for utt in "abc"}

    def missing(*errors):
        return {utt: ["one"] * (5 - lost) for utt, lost in zip(ref, errors, strict=True)}

    cells = [("car", -5, (5, 5, 5)), ("car", 0, (4, 3, 0)), ("bus", 5, (2, 0, 1))]
    system = bench.score([("A", noise, snr, ref, missing(*lost)) for noise, snr, lost in cells])
    assert worst_utterances(bench.results({"x": system})) == [
        ("x", "test_A_car_0", "a"),
        ("x", "test_A_bus_5", "c"),
        ("x", "test_A_car_0", "b"),
    ]


def test_ranking_interval_is_the_binomial_one(bench):
    system = bench.at_rates([("A", "car", 5, 50)])
    _, row = ranking_with_intervals(bench.results({"mfcc": system, "same": system})).rows
    assert json.loads(row[3]) == pytest.approx([40.2, 59.8], abs=1.3)
    assert row[4:] == ["+0.0", "[+0.0, +0.0]", "1"]  # paired, and tied with the first


def test_kinds_of_error_add_up(systems):
    assert sum(error_rates(systems["mfcc"])) == pytest.approx(systems["mfcc"].average, abs=0.005)


def test_latex_holds_names_as_text():
    latex = to_latex(Table("20..0", "a_b", ["x", "y"], [["[\\input{a}]&$%#^~", "-5.0"]]))
    assert r"\caption{20--0 (a\_b).}" in latex
    assert (
        r"{[}\textbackslash{}input\{a\}{]}\&\$\%\#\textasciicircum{}\textasciitilde{} & $-$5.0 \\"
        in latex
    )


def test_licensed_audio_only_when_asked_and_stale_files_go(bench, tmp_path):
    system = bench.at_rates([(None, None, None, 2), (None, "kitchen", None, 30)])
    write_report(bench.results({"old": system}, licensed=True), tmp_path, [example()])
    assert "<audio" not in (tmp_path / "report.html").read_text()
    results = bench.results({"new": system}, licensed=True)
    write_report(results, tmp_path, [example()], licensed_audio=True)
    assert "<audio" in (tmp_path / "report.html").read_text()
    assert os.listdir(tmp_path / "report_files/systems") == ["new.tex"]


def test_files_are_valid_marked_and_reproducible(bench, tmp_path):
    system = bench.at_rates([(HOSTILE, HOSTILE + "\x07", 5, 0)])
    results = bench.results({HOSTILE: system}, synthetic=True)
    sweep = Sweep(
        system=HOSTILE, parameter="q", setting=results.setting, points=[Point(HOSTILE, Scores(1))]
    )
    digests = []
    for folder in (tmp_path / "a", tmp_path / "b"):
        write_report(results, folder, sweeps=[sweep])
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        digests.append([hashlib.sha256(path.read_bytes()).hexdigest() for path in files])
    assert digests[0] == digests[1]
    assert sorted(path.suffix for path in files) == [".html", *[".svg"] * 4, *[".tex"] * 4]
    for path in files:
        assert "SYNTHETIC" in path.read_text()
        assert "\\input" not in path.read_text() or path.suffix != ".tex"
        if path.suffix == ".svg":
            assert HOSTILE in "".join(ElementTree.parse(path).getroot().itertext())


# Uses the report in a frame as wide as a phone, and prints what it saw into the outer page.
PROBE = """<iframe id="frame" style="width: 360px; height: 700px" srcdoc="REPORT"></iframe>
<pre id="seen"></pre>
<script>
frame.onload = () => {
  const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  const names = () => all("#ranking tbody th").map((cell) => cell.textContent);
  const sortBy = (name) => {
    all("#ranking button").find((button) => button.textContent === name).click();
    return names();
  };
  const found = { ranked: names(), up: sortBy("average"), down: sortBy("average") };
  found.byName = sortBy("system");
  all("#ranking tbody a").at(-1).click();
  found.opened = all(".system[open] > summary").map((summary) => summary.firstChild.data.trim());
  const select = page.getElementById("highlight");
  for (select.value of [1, 43]) select.dispatchEvent(new Event("change"));
  found.highlighted = all(".highlighted").length;
  for (const details of all("details")) details.open = true;
  found.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  found.planted = all("#planted").length;
  found.images = all("img").map((image) => image.naturalWidth > 0);
  found.seconds = page.querySelector("audio").duration;
  seen.textContent = JSON.stringify(found);
};
</script>"""


def test_fifty_systems_in_a_narrow_browser(bench, systems, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs Chromium")
    ref = {HOSTILE.replace(" ", ""): [HOSTILE]}
    hostile = bench.score([(HOSTILE, HOSTILE, 5, ref, {utt: [] for utt in ref})])
    many = {f"system-{n}": systems["cmvn" if n % 2 else "no-cafe"] for n in range(48)}
    many |= {"mfcc": systems["mfcc"], HOSTILE: replace(hostile, definition={HOSTILE: HOSTILE})}
    results = bench.results(many, corpus=HOSTILE, credits=[HOSTILE], checksums={HOSTILE: "f" * 64})
    sweep = Sweep(system=HOSTILE, parameter="q", setting="", points=[Point(HOSTILE, Scores(1))])
    write_report(results, tmp_path, [example()], [sweep])
    page = (tmp_path / "report.html").read_text()
    assert not re.search(r'(src|href)="(?!#|data:)', page)

    # In a srcdoc frame, "#x" would otherwise lead to the outer page.
    page = page.replace("<head>", '<head><base href="about:srcdoc">')
    probe = tmp_path / "probe.html"
    probe.write_text('<meta charset="utf-8">' + PROBE.replace("REPORT", html.escape(page)))
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"),
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    command = [browser, *flags, "--dump-dom", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom)[1]))
    assert sorted(seen["ranked"]) == sorted(many) and seen["up"] == seen["ranked"]
    assert seen["down"][:2] == [HOSTILE, "mfcc"]
    assert seen["byName"][2:] == [f"system-{n}" for n in range(48)]
    assert seen["opened"] == [seen["ranked"][0], "system-47"]
    assert seen["highlighted"] == 12  # the mean, ten noises, and the hostile one
    assert (seen["overflow"], seen["planted"]) == (0, 0)
    assert seen["images"] == [True, True] and seen["seconds"] == 0.5
