import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from amaranth.back import verilog

from helpers import LARGE, QUICK_CORES, ROOT, tiered
from unspeckle.golden import FILTERS, Chain, InputError, Median, Size, parse_filter
from unspeckle.golden.filters.declarations import Setting
from unspeckle.rtl import Core, RegisterMap, generate, to_verilog
from unspeckle.rtl.design.controls import CONTROLS
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import ENDINGS

SIGMA_MEDIAN = parse_filter("sigma-median:speckle=4")


@pytest.mark.parametrize(("bits", "tdata"), [(6, "[7:0]"), (10, "[15:0]")])
def test_ports(bits, tdata):
    text = to_verilog(SIGMA_MEDIAN.replace(bits=bits))
    ports = re.findall(r"^  (input|output) +wire (\S*) +(\w+)", text, re.M)
    video = [
        f"{side}_axis_video_t{x}"
        for side in "sm"
        for x in ("data", "valid", "ready", "user", "last")
    ]
    settings = ["cfg_addr", "cfg_data", "cfg_write"]
    assert [name for _, _, name in ports] == ["aclk", "aresetn", *video, *settings, "frame_error"]
    assert ("input", tdata, "s_axis_video_tdata") in ports
    assert ("output", tdata, "m_axis_video_tdata") in ports
    assert len(re.findall(r"^module ", text, re.M)) == 1


@pytest.mark.parametrize("control", CONTROLS)
def test_outputs_come_straight_from_registers(control):
    text = to_verilog(SIGMA_MEDIAN, control=control)
    for port in re.findall(r"^  output +wire \S* +(\w+)", text, re.M):
        source = re.search(rf"assign {port} = (\w+)(\[[\d:]+\])?;", text)[1]
        assert re.search(rf"^  reg .*\b{source} =", text, re.M)


def test_the_header_gives_parameters_latency_and_registers():
    text = to_verilog(SIGMA_MEDIAN, size=Size(300, 200), max_width=512)
    header, timing = text.partition("\nmodule")[0], Manifest.find(text).timing
    assert "taps=7, c=2, m=1, speckle=4" in header
    assert f"latency    1 * width + {timing.cycles} cycles" in header
    assert re.search(r"0x0000 +width +16 +300 ", header)
    assert re.search(r"0x1000-0x10ff +sigma_threshold", header)


def test_a_format_1_manifest_opens():
    manifest = Manifest.find(
        '// unspeckle-manifest: {"format": 1, "name": "top", "filter": "sigma:speckle=4", '
        '"bits": 6, "size": "64x48", "max_width": 99, "control": "port", '
        '"latency": {"lines": 0, "cycles": 24}}'
    )
    assert manifest.design.filter == parse_filter("sigma:speckle=4", bits=6)
    assert (manifest.design.frame, manifest.design.max_width) == ((64, 48), 99)
    assert manifest.timing.latency(64) == 24


def test_line_memory_is_window_height_less_one_lines():
    text = to_verilog(parse_filter("median:window=3x5"), max_width=700)
    assert re.findall(r"reg \[(\d+):0\] \w+_lines_memory \[0:(\d+)\]", text) == [("31", "699")]


@pytest.mark.parametrize("name", tiered(FILTERS, QUICK_CORES, LARGE))
def test_readable_and_free_of_paths(name):
    text = to_verilog(parse_filter(name, speckle=1))
    assert not re.search(
        rf"\\|_signal\b|_signal_\d|\.py\b|\b_\d+_\b|\$\d|{re.escape(str(ROOT))}", text
    )


@pytest.mark.broad
def test_the_same_bytes_from_cold_caches_and_other_hash_seeds(tmp_path):
    for run in "12":
        environment = os.environ | {"PYTHONHASHSEED": run, "UNSPECKLE_CACHE": str(tmp_path / run)}
        words = ["generate", "sigma+awmf:window=3+weighted-median", "-o", run, "--name", "top"]
        command = [sys.executable, "-m", "unspeckle.scripts", *words]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    first, second = (
        {f.name: f.read_bytes() for f in (tmp_path / run).glob("top*")} for run in "12"
    )
    assert len(first) == len(ENDINGS) and first == second


def test_a_chain_is_the_same_hardware_as_sigma_median():
    chain = parse_filter("sigma:speckle=4+median:window=1x3")
    bodies = [to_verilog(each).partition("\nmodule")[2] for each in (chain, SIGMA_MEDIAN)]
    assert bodies[0] == bodies[1]


def test_a_chain_has_one_register_map():
    registers = RegisterMap(parse_filter("awmf+sigma+sigma+awmf", speckle=4))
    assert {entry.name: entry.address for entry in registers} == {
        "width": 0,
        "height": 1,
        "bypass": 2,
        "awmf_gain": 0x10,
        "awmf2_gain": 0x40,
        "sigma_threshold": 0x2000,
        "sigma2_threshold": 0x3000,
    }


def test_the_component_works_in_a_users_own_amaranth_flow():
    core = Core(SIGMA_MEDIAN)
    assert core.timing == Manifest.find(to_verilog(SIGMA_MEDIAN)).timing
    assert "i__payload" in verilog.convert(core)


@pytest.mark.parametrize(
    "name",
    [
        "",
        "2fast",
        "a b",
        "a-b",
        "../up",
        "module",
        "logic",
        "aclk",
        "x;endmodule",
        "é",
        "a\n",
        "a" * 101,
    ],
)
def test_illegal_names(name, tmp_path):
    with pytest.raises(InputError, match="--name"):
        generate(SIGMA_MEDIAN, tmp_path / "out", name=name)
    assert not any(tmp_path.iterdir())


def test_a_cached_file_that_is_cut_short_is_not_handed_out(tmp_path, monkeypatch):
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path))
    whole = to_verilog(SIGMA_MEDIAN)
    (cached,) = tmp_path.glob("verilog/*/*.v")
    cached.write_bytes(cached.read_bytes()[:9000])
    assert to_verilog(SIGMA_MEDIAN) == whole


def test_the_package_does_not_depend_on_how_the_verilog_is_spelt(tmp_path, monkeypatch):
    from unspeckle.rtl.export import elaboration

    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(elaboration, "write_verilog", lambda *_: "// nothing to parse")
    monkeypatch.setattr(Manifest, "line", lambda _: "")
    sheet = generate(SIGMA_MEDIAN, tmp_path, family="ecp5")["datasheet"].read_text()
    assert "| `median_lines_memory` | 1024 | 16 | 16384 |" in sheet
    assert "| vendor primitives | DP16KD |" in sheet


@pytest.mark.parametrize(
    ("text", "way"), [("sigma-median", "columns"), ("median+sigma", "columns"), ("lee", "rows")]
)
def test_every_description_says_which_way_scan_lines_run(cli, text, way):
    status, out, _ = cli("generate", text, "-o", "out", "--name", "top")
    files = [Path("out", f"top.{ending}").read_text() for ending in ("v", "md", "h", "core")]
    for description in (out, *files, cli("list", text.rpartition("+")[2])[1]):
        assert f"a picture's {way}" in description[:2500]
    assert (status, json.loads(cli("generate", text, "-o", "out", "--json")[1])["scanlines"]) == (
        0,
        way,
    )


def with_settings(*settings):
    class Busy(Median):
        def settings(self):
            return tuple(Setting(name, 8, (0,) * words, "") for name, words in settings)

    return Busy()


@pytest.mark.parametrize(
    "settings",
    [
        [("a", 256), ("b", 256)],
        [("a", 100), ("b", 4096), ("c", 2)],
        [("a", 8192)],
        [(f"r{n}", 1) for n in range(40)],
    ],
    ids=["two tables", "a full page", "past a page", "many registers"],
)
def test_no_two_settings_share_an_address(settings):
    after = parse_filter("lee:speckle=4")
    registers = RegisterMap(Chain(filters=(with_settings(*settings), after)))
    selected = [
        range(e.address, e.address + (1 << (len(e.words) - 1).bit_length())) for e in registers
    ]
    assert len({at for each in selected for at in each}) == sum(map(len, selected))
    assert all(each.start % len(each) == 0 for each in selected)
    assert all((entry.address >= 0x1000) == entry.is_table for entry in registers)
    assert (registers["lee_gain"].address, registers["lee_curve"].address) == (0x20, 0x2000)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [([("a", 1), ("a", 2)], "both called"), ([("a", 32768), ("b", 32768)], "no room")],
)
def test_settings_that_cannot_be_told_apart(settings, cause):
    with pytest.raises(InputError, match=cause):
        RegisterMap(with_settings(*settings))
