import numpy as np
import pytest

from neosense.cli.options import open_source
from neosense.config import Config
from neosense.errors import InputError
from neosense.model import Origin
from neosense.sources.paced import MAX_BLOCK_S


def ticking(*times_s):
    return iter(times_s).__next__


def test_a_file_plays_once_at_its_own_rate(tmp_path):
    mv = np.linspace(0, 1, 600).round(4)
    np.savetxt(tmp_path / "ecg.csv", mv)
    source = open_source(str(tmp_path / "ecg.csv"), Config(), fs_hz=250, clock=ticking(70, 70.1, 70.1, 72, 73))
    blocks = [block.mv for block in iter(source.read, None)]
    assert (source.info.fs_hz, source.info.origin) == (250, Origin.REPLAYED)
    assert [len(block) for block in blocks] == [0, 25, 0, 475, 100]
    assert np.array_equal(np.concatenate(blocks), mv)


def test_a_reader_that_was_held_up_catches_up_in_pieces():
    source = open_source("sim:steady:90", Config(), clock=ticking(0, *[MAX_BLOCK_S + 1] * 3))
    assert [len(source.read().mv) for _ in range(4)] == [0, MAX_BLOCK_S * 1000, 1000, 0]
    source.close()
    assert source.read() is None


def test_file_options_are_not_silently_ignored():
    with pytest.raises(InputError, match="apply to files"):
        open_source("sim", Config(), fs_hz=500)
