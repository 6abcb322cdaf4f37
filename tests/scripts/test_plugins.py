"""Other people's filters, in every command."""

import json
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

from helpers import ROOT, speckled
from unspeckle import golden, rtl
from unspeckle.golden import FILTERS, load_plugin, parse_filter
from unspeckle.golden.catalogue.plugins import plugged_in, source_digest
from unspeckle.sim import verify_core

broad = pytest.mark.broad
EXAMPLES = {"maximum": "own_filter.py", "blend": "blend.py", "peak-hold": "peak_hold.py"}
MAXIMUM, BLEND = ["--plugin", "own_filter.py"], ["--plugin", "blend.py"]


@pytest.fixture(autouse=True)
def examples(cli):
    for name in EXAMPLES.values():
        shutil.copy(ROOT / "examples" / name, name)
    np.save("scan.npy", speckled(64, 48))
    with plugged_in([]):
        yield


def edit(name, old, new):
    """Returns the line that was changed."""
    text = Path(name).read_text()
    Path(name).write_text(text.replace(old, new, 1))
    return text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_an_example_uses_public_names_alone(name):
    imports = re.findall(r"^from (unspeckle\S*) import (\([^)]*|.*)", Path(name).read_text(), re.M)
    public = {"unspeckle.golden": golden.__all__, "unspeckle.rtl": rtl.__all__}
    assert len(imports) == 2
    assert all(set(re.findall(r"\w+", names)) <= set(public[module]) for module, names in imports)
    assert len(Path("own_filter.py").read_text().splitlines()) < 50


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_passes_the_exercise_of_our_own_cores(name):
    load_plugin(EXAMPLES[name])
    verify_core(name)
    filter, scan = parse_filter(name), speckled()
    assert np.abs(filter.fixed(scan) - filter.reference(scan)).max() < 1


@broad
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('amount = settings.register("amount")', "amount = Value.cast(blend.amount_word)"),
        ("(1 << (point - 1)))[point:]", "(1 << (point - 1)) - 1)[point:]"),
    ],
    ids=["ignores its register", "rounds ties down"],
)
def test_the_exercise_fails_a_faulty_plug_in(old, new):
    edit("blend.py", old, new)
    load_plugin("blend.py")
    with pytest.raises(AssertionError, match=r"the core of blend fails.*value"):
        verify_core("blend")


def test_list_filter_generate_and_compare(cli):
    assert re.search("plug-ins\n  maximum +the largest", cli("list", *MAXIMUM)[1])
    assert "amount_frac=8" in cli(*BLEND, "list", "blend")[1]
    assert "maximum" not in FILTERS

    assert cli("filter", "maximum", "scan.npy", "-o", "out.npy", *MAXIMUM)[0] == 0
    assert np.array_equal(np.load("out.npy"), maximum_filter(np.load("scan.npy"), 3))

    words = ["generate", "maximum+blend:amount=0.25", "-o", "core", *MAXIMUM, *BLEND, "--json"]
    amount = json.loads(cli(*words)[1])["registers"][-1]
    assert amount == {"name": "blend_amount", "address": 0x20, "bits": 9, "words": [64]}

    words = ["compare", "maximum", "blend", "--input", "sample:phantom", *MAXIMUM, *BLEND, "--json"]
    _, maximum, blend = json.loads(cli(*words)[1])["rows"]
    assert maximum["luts"] > 0 and blend["psnr_db"] > maximum["psnr_db"]


@broad
def test_a_chain_of_plug_ins_and_our_own_filters(cli):
    words = ["peak-hold+median+blend", "scan.npy", *BLEND, "--plugin", "peak_hold.py"]
    for more in ([], ["--stall", 0.3], ["--bypass"]):
        assert cli("cosim", *words, "--engine", "native", *more)[0] == 0


@pytest.mark.slow
def test_synth_and_placing_in_workers(cli):
    words = ["--board", "icebreaker", "--plugin", "peak_hold.py", *MAXIMUM, "--json"]
    status, out, _ = cli("synth", "peak-hold", *words)
    assert status == 0 and Path(json.loads(out)["bitstream"]).stat().st_size
    rows = json.loads(cli("compare", "maximum", "--input", "scan.npy", *words)[1])["rows"]
    assert rows[1]["luts_from"] == "nextpnr"


@pytest.mark.broad
def test_explore_in_workers_sees_an_edit(cli):
    words = ["explore", "blend", "scan.npy", "-o", "study", "--sweep", "amount_frac=2..4", *BLEND]

    def errors():
        status, out, err = cli(*words, "--jobs", 1, "--json")
        assert status == 0
        return [point["mismatch_rate"] for point in json.loads(out)["points"]], "journal" in err

    first, _ = errors()
    assert first[0] > first[2] > 0 and errors() == (first, True)
    edit("blend.py", " + 0.5)", ")")
    edited, resumed = errors()
    assert edited != first and not resumed


def test_a_filter_travels_with_its_source(tmp_path):
    load_plugin("blend.py")
    Path("filter.pickle").write_bytes(pickle.dumps(parse_filter("blend:amount=0.25+median")))
    Path("blend.py").unlink()
    code = "import pickle; print(pickle.load(open('filter.pickle', 'rb')).links[0].amount_word)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "64\n"


def test_a_module_beside_a_plug_in_is_part_of_its_key():
    Path("beside_a_plug_in.py").write_text("")
    edit("blend.py", "import numpy", "import beside_a_plug_in\nimport numpy")
    load_plugin("blend.py")
    before = source_digest(parse_filter("blend"))
    Path("beside_a_plug_in.py").write_text("CHANGED = 1")
    assert source_digest(parse_filter("blend")) != before


def test_an_edit_to_the_kernel_alone_reaches_the_verilog(cli):
    def generated():
        assert cli("generate", "maximum", "-o", "core", *MAXIMUM)[0] == 0
        return Path("core/unspeckle_maximum.v").read_text()

    before = generated()
    edit("own_filter.py", "a > b", "a < b")
    assert generated() != before


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("def larger(a:", "def larger(a::", "SyntaxError"),
        ("from scipy.ndimage", "from scipi.ndimage", "No module named 'scipi'"),
        ("(strip, 3)[1", "(strp, 3)[1", "NameError"),
        ("Mux(a > b, a, b)", "Mux(a > b, a)", "TypeError"),
        ("*window.column)", "*window.column[:2], window.centre())", None),
        ("    # Each column's", "    settings.register('gain')  #", "unknown register 'gain'"),
        ("from dataclasses import", "raise SystemExit(0)  #", "SystemExit"),
    ],
)
def test_a_broken_line_is_named(cli, old, new, cause):
    line = edit("own_filter.py", old, new)
    status, _, err = cli("generate", "maximum", "-o", "core", *MAXIMUM)
    assert status == 2 and "Traceback" not in err and not Path("core").exists()
    if cause:
        assert f"own_filter.py:{line}: " in err and cause in err
    else:
        assert re.search(r"own_filter\.py:\d+: .*newest column", err)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"maximum"', '"median"', "another filter is called median"),
        ('"maximum"', '"max; endmodule"', "use lower-case words"),
        ("def fixed_strip", "def fixed_strop", "must define fixed_strip"),
        ("Size(3, 3)", "Size(4, 3)", "odd sides"),
        ("[1:-1, 1:-1]", "", "gives a shape of"),
        ("axis=(2, 3))", "axis=(2, 3)) * 1.5", "not all 8-bit unsigned"),
        ("@kernel_for(Maximum)", "", "has no hardware"),
        ("@kernel_for(Maximum)", "@kernel_for(WindowStage)", "has hardware already"),
        ("    return largest(", "    largest(", "must return a Timed"),
        ("Mux(a > b, a, b)", "a + b", "bits for a sample of 8"),
        (
            'return largest("window", *window.taps("largest", of_column))',
            "return of_column",
            "newest column",
        ),
    ],
)
def test_a_broken_definition_is_named(cli, old, new, cause):
    edit("own_filter.py", old, new)
    status, _, err = cli("generate", "maximum", "-o", "core", *MAXIMUM)
    assert status == 2 and re.search(r"own_filter\.py:\d+: ", err) and cause in err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("@dataclass(frozen=True, kw_only=True)", "", "needs @dataclass"),
        ('doc = f"amount', 'doc = f"*/ amount', "in one line"),
        ('(self, "amount"', '(self, "an amount"', "cannot name a setting"),
        ("self.amount_frac + 1,", "3,", "fit its 3 unsigned bits"),
        ("np.floor(Formula", "int(Formula", "use np.floor"),
        ("np.floor(Formula", "np.tan(Formula", "cannot do tan"),
        ("np.floor(Formula", "min(256, Formula", "np.minimum"),
        ('parameter("amount")', 'parameter("amont")', "not a parameter"),
        ('parameter("amount")', 'parameter("amount") / 0', "divides by 0"),
    ],
)
def test_broken_declarations(cli, old, new, cause):
    edit("blend.py", old, new)
    status, _, err = cli("generate", "blend", "-o", "core", *BLEND)
    assert status == 2 and cause in err


@broad
def test_an_error_in_a_worker_is_named_too(cli):
    line = edit(
        "blend.py",
        "        point = self.amount_frac + 4",
        "        point = 12 // (self.amount_frac - 3) * 0 + self.amount_frac + 4",
    )
    status, _, err = cli("explore", "blend", "scan.npy", "-o", "study", "--jobs", 1, *BLEND)
    assert status == 2 and f"blend.py:{line}: ZeroDivisionError" in err


@pytest.mark.parametrize(("text", "cause"), [(None, "cannot read it"), ("x = 1", "no filter")])
def test_a_file_that_is_no_plug_in(cli, text, cause):
    if text:
        Path("a.py").write_text(text)
    status, _, err = cli("list", "--plugin", "a.py")
    assert status == 2 and "a.py" in err and cause in err


@pytest.mark.broad
def test_entry_points_with_one_of_them_broken(tmp_path, monkeypatch):
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[unspeckle.filters]\nmaximum = own_filter:Maximum\nall = blend\npeak-hold = peak_hold\n"
    )
    line = edit("peak_hold.py", "import numpy as np", "import nampy as np")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    def unspeckle(*words):
        command = [sys.executable, "-m", "unspeckle.scripts", *words]
        return subprocess.run(command, capture_output=True, text=True)

    listed = unspeckle("list")
    assert (
        listed.returncode == 0 and "\n  maximum " in listed.stdout and "\n  blend " in listed.stdout
    )
    broken = unspeckle("list", "peak-hold")
    assert (
        broken.returncode == 2
        and f"error: the installed plug-in peak-hold is broken: {tmp_path}/peak_hold.py:{line}: "
        in broken.stderr
    )
    words = ["blend", "scan.npy", "-o", "study", "--sweep", "amount_frac=2..3", "--jobs", "1"]
    assert unspeckle("explore", *words).returncode == 0


def test_loading_a_plug_in_wakes_no_lazy_module(monkeypatch):
    asked = []

    class Lazy:
        def __getattr__(self, name):
            asked.append(name)
            raise AttributeError(name)

    monkeypatch.setitem(sys.modules, "lazy", Lazy())
    load_plugin("own_filter.py")
    assert not asked
