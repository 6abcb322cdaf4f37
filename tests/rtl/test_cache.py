"""The cache's limit, and `unspeckle cache`."""

import json
import os
import subprocess
import sys

import pytest

from unspeckle.golden import InputError
from unspeckle.rtl import cache_status, clear_cache
from unspeckle.rtl.files import cache_leases
from unspeckle.rtl.files.cache import cached

HASH = "0123456789abcdef01234567"
#: It asks for each entry named on its input, and checks that all it ever got are still whole.
USER = """
import sys
from unspeckle.rtl.files.cache import cached
got = []
for line in sys.stdin:
    got.append(cached("kind", [line.strip()], lambda at: (at / "file").write_bytes(bytes(1000))))
    print(all(len((each / "file").read_bytes()) == 1000 for each in got), flush=True)
"""


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("UNSPECKLE_CACHE_LIMIT", "3.5kB")
    return tmp_path / "cache"


def use(name):
    return cached("kind", [name], lambda folder: (folder / "file").write_bytes(bytes(1000)))


def end_leases():
    """As when this process ends."""
    while cache_leases._own:
        cache_leases._own.popitem()[1][1].release()


def user():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", USER], **pipes)


def test_the_least_recently_used_goes_first(root):
    folders = {name: use(name) for name in "abc"}
    for age, folder in enumerate(folders.values(), 1):
        for path in (folder, folder.with_suffix(".checksum")):
            os.utime(path, (age, age))
    use("a")
    end_leases()
    use("d")
    assert [name for name, folder in folders.items() if folder.exists()] == ["a", "c"]
    assert not list(root.glob(f"kind/{folders['b'].name}*"))
    assert cache_status().size <= 3500 and len(list(root.glob("*/*.lease"))) == 1


def test_with_no_limit_nothing_goes(monkeypatch):
    monkeypatch.setenv("UNSPECKLE_CACHE_LIMIT", "none")
    for name in "abcde":
        use(name)
        end_leases()
    assert cache_status().entries == 5


@pytest.mark.broad
def test_what_a_process_uses_stays_until_it_dies():
    with user() as other:
        print("theirs", file=other.stdin, flush=True)
        assert other.stdout.readline() == "True\n"
        mine = [use(name) for name in "abcde"]
        assert clear_cache() == 0 and all(each.exists() for each in mine)
        end_leases()
        assert clear_cache() > 5000 and cache_status().entries == 1
        other.kill()
    assert clear_cache() > 1000 and cache_status().entries == 0


@pytest.mark.broad
def test_processes_that_trim_at_once_keep_each_others_builds(monkeypatch):
    monkeypatch.setenv("UNSPECKLE_CACHE_LIMIT", "0")
    for name in range(60):
        use(str(name))
    end_leases()
    users = [user() for _ in range(3)]
    for step, each in enumerate(users, 1):
        print(*(n * step % 60 for n in range(60)), sep="\n", file=each.stdin, flush=True)
    while users:
        clear_cache()
        assert users.pop().communicate()[0] == "True\n" * 60


def test_a_failed_builds_logs_count_and_are_cleared():
    def failing(folder):
        (folder / "log").write_bytes(bytes(500))
        raise RuntimeError

    with pytest.raises(RuntimeError):
        cached("kind", ["a"], failing)
    end_leases()
    assert (cache_status().size, clear_cache(), cache_status().size) == (500, 500, 0)


def test_nothing_else_is_removed(root, tmp_path):
    folder = use("a")
    others = [root / "notes.txt", root / "kind/notes.txt", root / "bookkeeping/my.lease"]
    others += [root / f"kind/{HASH}/mine", root / f"kind/{HASH}.partial/mine"]
    others += [root / f"photos/{HASH}/mine", root / f"photos/{HASH}.checksum"]
    others += [tmp_path / f"outside/{HASH}/mine"]
    for path in others:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    (tmp_path / f"outside/{HASH}.checksum").write_text(HASH)
    for link in (root / "linked", folder / "link"):
        link.symlink_to(tmp_path / "outside")
    end_leases()
    assert cache_status().entries == 1 and clear_cache()
    assert not folder.exists() and all(path.read_text() == "mine" for path in others)


def test_the_command_shows_and_clears(cli, root):
    assert "0 B in 0 builds" in cli("cache", "clear")[1] and not root.exists()
    use("a")
    shown = {"folder": str(root), "limit": 3500, "size": 1024, "entries": 1}
    data = json.loads(cli("cache", "--json")[1])
    del data["provenance"]
    assert data == shown | {"size_by_kind": {"kind": 1024}}
    assert "in use" in cli("cache", "clear")[1]
    end_leases()
    data = json.loads(cli("cache", "clear", "--json")[1])
    assert (data["freed"], data["entries"]) == (1024, 0)


@pytest.mark.parametrize("limit", ["lots", "-1", "5 GiG", "1e999"])
def test_a_limit_that_is_no_size_is_refused(cli, monkeypatch, limit):
    monkeypatch.setenv("UNSPECKLE_CACHE_LIMIT", limit)
    status, _, err = cli("cache")
    assert status == 2 and "UNSPECKLE_CACHE_LIMIT" in err and "500MB" in err
    with pytest.raises(InputError):
        use("a")
