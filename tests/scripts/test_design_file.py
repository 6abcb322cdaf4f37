"""One file says what the core is, for every command."""

import hashlib
import json
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from helpers import ROOT, speckled
from unspeckle.golden import InputError, Size, parse_filter
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.rtl import Design, to_verilog
from unspeckle.scripts.commands.check import check_design
from unspeckle.scripts.design_file import read_design
from unspeckle.scripts.reports.junit import Case, junit_xml

broad = pytest.mark.broad
CORE = """version = 1
[core]
filter = "median:window=3x1"
name = "top"
size = "40x30"
max_width = 64
lanes = 2
gapless = true
"""
COSIM = '[[cosim]]\ninput = "scan.npy"\nengine = "native"\n'
FILE = Path("project/mine.toml")


@pytest.fixture(autouse=True)
def project(cli):
    FILE.parent.mkdir()
    FILE.write_text(CORE)
    np.save("project/scan.npy", speckled(40, 30))


def data_of(cli, *words):
    status, out, err = cli(*words, "--json")
    assert status == 0, err
    return json.loads(out)


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def test_it_gives_the_core_that_the_flags_do_and_they_override_it(cli):
    filter = parse_filter("median:window=3x1")
    design = Design(filter, "top", Size(40, 30), 64, lanes=2, gapless=True)
    assert read_design(FILE) == design
    cli("generate", FILE, "-o", "core")
    options = {"name": "top", "size": Size(40, 30), "max_width": 64}
    assert Path("core/top.v").read_text() == to_verilog(filter, lanes=2, gapless=True, **options)
    cli("generate", FILE, "-o", "core", "--no-gapless", "--lanes", 1)
    assert Path("core/top.v").read_text() == to_verilog(filter, **options)
    assert to_verilog(design, name="other").count("module other") == 1


@broad
def test_what_is_simulated_and_placed_is_what_is_shipped(cli):
    FILE.write_text(CORE + 'family = "ice40"')
    made = data_of(cli, "generate", FILE, "-o", "core")
    scan = ["project/scan.npy", "--engine", "native"]
    results = [
        made,
        data_of(cli, "cosim", FILE, *scan),
        data_of(cli, "cosim", made["design"], *scan, "--verilog", made["verilog"]),
        data_of(cli, "synth", made["design"], "--board", "icebreaker", "--core-only"),
    ]
    assert {each["provenance"]["verilog_sha256"] for each in results} == {sha256(made["verilog"])}
    assert results[0]["provenance"]["design"] == results[3]["provenance"]["design"]
    assert set(results[3]["provenance"]["tools"]) == {"yosys", "nextpnr-ice40"}
    filtered = data_of(cli, "filter", "median", "project/scan.npy", "-o", "out.png")["provenance"]
    assert list(filtered["input_sha256"].values()) == [results[1]["provenance"]["input_sha256"]]
    status, _, err = cli("synth", FILE, "--board", "ulx3s-25f", "--core-only")
    assert status == 2 and "use --family ecp5" in err


@broad
def test_an_exports_own_file_makes_it_again_from_anywhere(cli, monkeypatch):
    plugin = shutil.copy(ROOT / "examples/blend.py", 'project/odd "name".py')
    words = ["blend:amount=0.3+recursive", "--size", "16x8", "--bits", 6, "--plugin", plugin]
    made = data_of(cli, "generate", *words, "-o", "core", "--control", "none")
    monkeypatch.chdir("project")
    with plugged_in([]):
        again = data_of(cli, "generate", Path("..", made["design"]), "-o", "again")
    assert sha256(again["verilog"]) == sha256(Path("..", made["verilog"]))


def test_a_users_file_is_never_written_over(cli):
    Path("top.toml").write_text(CORE)
    assert cli("generate", FILE, "-o", ".")[0] == 0 and Path("top.toml").read_text() == CORE
    cli("generate", FILE, "-o", "core")
    ours = Path("core/top.toml").read_text()
    cli("generate", "core/top.toml", "-o", "core", "--no-gapless", "--lanes", 1)
    assert Path("core/top.toml").read_text() == ours
    Path("core/top.toml").write_text(ours + COSIM)
    cli("generate", FILE, "-o", "core")
    assert Path("core/top.toml").read_text() == ours + COSIM
    assert cli("cosim", FILE, "project/scan.npy", "--report", FILE)[0] == 2
    FILE.write_text(CORE + COSIM)
    assert cli("check", FILE, "--junit", FILE)[0] == 2 and FILE.read_text() == CORE + COSIM


EDITS = {
    "a cosim": lambda text: text + COSIM,
    "a comment": lambda text: text + "# Agreed with the hardware team.\n",
    "a value": lambda text: text.replace("max_width = ", "max_width = 1"),
    "no heading": lambda text: text.partition("\n")[2],
}


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("generate project/mine.toml -o out", "top.toml"),
        (
            "explore sigma:taps=5 project/scan.npy -o out --jobs 1 --sweep table_bits=6 "
            "--max-mismatch 50%",
            "design.toml",
        ),
    ],
    ids=["generate", "explore"],
)
def test_a_written_file_is_replaced_only_until_it_is_edited(cli, words, name):
    path = Path("out", name)
    assert cli(*words.split(), "--max-width", 48)[0] == 0
    # Git may change the ends of its lines, which is no edit.
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cli(*words.split(), "--max-width", 56)[0] == 0 and read_design(path).max_width == 56
    ours = path.read_text()
    for edit in EDITS.values():
        path.write_text(edit(ours))
        status, out, err = cli(*words.split(), "--max-width", 56)
        assert status == 0 and path.read_text() == edit(ours) != ours
        assert f"{path} is your own design file, or has your edits" in out + err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CORE.replace("lanes", "lane"), "unknown [core] key 'lane' (did you mean 'lanes'?)"),
        (CORE + "[[cosims]]", "did you mean 'cosim'?"),
        (
            CORE + COSIM + "min_psrn = 3",
            "[[cosim]] 1: unknown key 'min_psrn' (did you mean 'min_psnr'?)",
        ),
        (CORE + COSIM + "lanes = 4", "move it to [core]"),
        (CORE + COSIM + 'stall = "often"', "--stall: invalid float value"),
        (CORE + COSIM + "bypass = 1", "bypass must be true or false"),
        (CORE + COSIM + "seed = [1, 2]", "seed must be a number"),
        (CORE + "[[cosim]]\nstall = 0.1", "required: INPUT"),
        (CORE + COSIM + '[[synth]]\nboard = "ulx3s"', "synth 1: ulx3s: unknown board"),
        (CORE + '[cosim]\ninput = "x"', "two brackets"),
        (CORE.replace("= 2", '= "2"'), "lanes must be a whole number"),
        (CORE.replace("= 2", "= 3") + COSIM, "--lanes must be 1, 2, 4 or 8"),
        (CORE.replace("40x30", "big"), "big"),
        (CORE + "meter = true\n" + COSIM, "the meter is read over AXI4-Lite"),
        (CORE + 'plugin = ["gone.py"]\n' + COSIM, "project/gone.py: cannot read it"),
        (CORE.replace("version = 1", "version = 2\nnew = 1"), "upgrade unspeckle"),
        (CORE.replace("version = 1", ""), "version = 1"),
        ("version = 1\n[core]", "needs a filter"),
        ("version = 1", "needs a [core] table"),
        ("version = ", "not TOML"),
        ("#" * (1 << 20) + "\n", "limit of 1 MiB"),
        (CORE, "lists nothing to check"),
    ],
    ids=range(22),
)
def test_a_mistake_is_named_before_anything_runs(cli, text, message):
    FILE.write_text(text)
    status, _, err = cli("check", FILE)
    assert status == 2 and message in err and "1 of" not in err


def test_check_is_a_python_call():
    with pytest.raises(InputError, match="lists nothing to check"):
        check_design(FILE)
    FILE.write_text(CORE + COSIM + COSIM.replace("scan", "gone"))
    result = check_design(FILE, junit="results.xml")
    assert [run.status for run in result.runs] == ["pass", "error"] and not result.passed
    assert result.runs[0].result["pixels"] == 40 * 30 and "gone.npy" in result.runs[1].text
    assert ElementTree.parse("results.xml").getroot()[0].get("errors") == "1"


def test_other_commands_say_that_they_take_no_design_file(cli):
    assert "only generate, cosim" in cli("filter", FILE, "sample:phantom", "-o", "x.png")[2]


@broad
def test_check_runs_everything_and_reports_each(cli):
    synth = '[[synth]]\nboard = "icebreaker"\ncore_only = true\n'
    core = CORE + 'family = "ice40"\n'
    FILE.write_text(core + COSIM + 'stall = 0.3\nreport = "page.html"\n' + synth)
    assert cli("check", FILE)[0] == 0 and Path("project/page.html").exists()

    def outcomes():
        status, out, _ = cli("check", FILE, "--junit", "results.xml", "--json")
        (suite,) = ElementTree.parse("results.xml").getroot()
        cases = [case[0].tag for case in suite]
        assert suite.get("failures") == str(cases.count("failure"))
        return status, cases, json.loads(out)["runs"]

    FILE.write_text(core + COSIM + synth + "max_luts = 10")
    status, cases, runs = outcomes()
    assert (status, cases) == (1, ["system-out", "failure"])
    assert runs[1]["result"]["problems"][0].endswith("LUTs, and the limit is 10")
    FILE.write_text(core + COSIM.replace("scan", "gone") + COSIM)
    assert outcomes()[:2] == (2, ["error", "system-out"])


@broad
def test_a_failure_can_be_repeated(cli):
    FILE.write_text(CORE.replace("median:window=3x1", "sigma:taps=5,table_bits=4"))
    words = ["project/scan.npy", "--engine", "native", "--max-error", 0, "--no-gapless", "--json"]
    first = json.loads(cli("cosim", FILE, *words)[1])
    _, *again = shlex.split(first["failure"]["reproduce"])
    status, out, _ = cli(*again, "--json")
    assert status == 1 and json.loads(out)["provenance"] == first["provenance"]


@broad
def test_explore_writes_one_that_passes_check(cli):
    study = ["project/scan.npy", "--crop", "32x30+1+0", "-o", "study", "--jobs", 1]
    cli("explore", "sigma:taps=5", *study, "--sweep", "table_bits=5..6", "--max-mismatch", "3%")
    assert read_design("study/design.toml").filter.table_bits < 8
    (run,) = data_of(cli, "check", "study/design.toml")["runs"]
    assert run["result"]["pixels"] == 32 * 30
    assert "of 3% allowed" in run["result"]["verdicts"]["accuracy"]["detail"]


def test_any_text_stays_text_in_junit():
    text = "<b>&\x1b[0m\udc80]]>"
    (suite,) = ElementTree.fromstring(
        junit_xml(text, [Case("cosim", text, "fail", text, 1)]).encode()
    )
    assert suite[0].get("name") == suite[0][0].text == "<b>&?[0m?]]>"


def test_a_result_with_its_own_provenance_hashes_its_input_once(cli, monkeypatch):
    monkeypatch.delattr("unspeckle.scripts.commands.scans.samples_sha256")
    result = data_of(cli, "cosim", FILE, "project/scan.npy", "--engine", "native")
    assert len(result["provenance"]["input_sha256"]) == 64
