import pytest

from unspeckle.golden import InputError, ToolError
from unspeckle.rtl.files.cache import cached
from unspeckle.rtl.files.outputs import check_outputs, replacing


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_under_another_name(tmp_path, link):
    (tmp_path / "in").write_text("")
    getattr(tmp_path / "out", link)(tmp_path / "in")
    with pytest.raises(InputError, match="also an input"):
        check_outputs([tmp_path / "out"], [tmp_path / "in"])


def test_impossible_outputs(tmp_path):
    (tmp_path / "file").write_text("")
    for outputs, cause in [
        ([tmp_path], "is a folder"),
        ([tmp_path / "file" / "a"], "not a folder"),
        ([tmp_path / "a", tmp_path / "b" / ".." / "a"], "another output"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_outputs(outputs)


def test_the_cache_keeps_only_finished_builds(tmp_path, monkeypatch):
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path))
    built = []

    def broken(folder):
        (folder / "junk").touch()
        raise ToolError

    with pytest.raises(ToolError):
        cached("kind", ["a", "b"], broken)
    first = cached("kind", ["a", "b"], built.append)
    assert not any(first.iterdir())
    assert cached("kind", ["a", "b"], built.append) == first
    assert cached("kind", ["ab"], built.append) != first
    assert len(built) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_text("who"),
        lambda path: path.write_text("whale"),
        lambda path: path.unlink(),
        lambda path: path.chmod(0o644),
        lambda path: path.rename(path.with_name("other")),
        lambda path: path.parent.with_suffix(".checksum").write_bytes(b"\xff"),
    ],
    ids=["cut short", "changed", "gone", "not a program", "renamed", "checksum"],
)
def test_a_damaged_entry_is_built_again(tmp_path, monkeypatch, damage, caplog):
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path))

    def build(folder):
        (folder / "product").write_text("whole")
        (folder / "product").chmod(0o755)

    damage(cached("kind", ["a"], build) / "product")
    (product,) = cached("kind", ["a"], build).iterdir()
    assert (product.name, product.read_text(), product.stat().st_mode & 0o100) == (
        "product",
        "whole",
        0o100,
    )
    assert "fails its checksum" in caplog.text
