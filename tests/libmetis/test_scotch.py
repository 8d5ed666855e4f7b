"""`gpupart exec` in front of Debian's Scotch, at both widths. PT-Scotch is in tests/consumers."""

import sys
from pathlib import Path

import numpy as np
import pytest
from c_programs import GPUPART, run
from needs import unavailable

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library is for Linux")

JOBS = Path(__file__).parents[1] / "support" / "scotch_jobs.py"


def scotch(*jobs, bits=32):
    folder = next(Path("/usr/lib").glob(f"*/scotch-int{bits}"), None)
    return [sys.executable, JOBS, folder or unavailable("Scotch is not installed"), *jobs]


@pytest.mark.parametrize("bits", [32, 64])
def test_every_call_means_what_it_does_in_scotch(bits):
    command = scotch("mappings", "orderings", bits=bits)
    theirs, ours = run(*command), run(*GPUPART, "exec", *command)
    assert ours.stderr == "gpupart: served 9 Scotch calls.\n"
    ratios = np.array(ours.stdout.split(), int) / np.array(theirs.stdout.split(), int)
    assert ratios.size == 5 and (ratios < 1.1).all()


def test_what_only_scotch_can_do_is_left_to_it_and_counted_apart():
    assert run(*GPUPART, "exec", *scotch("foreign_wishes")).stderr == (
        "gpupart: served no call; left 4 Scotch calls to Scotch, for a hand-written strategy and a "
        "remapping and a bound on a dissection's levels and an order of some vertices.\n"
    )


def test_bad_input_fails_the_call_and_the_settings_alone_suffice():
    settings = run(*GPUPART, "exec", "--env").stdout.split()
    done = run("env", *settings, *scotch("bad_input"))
    assert done.stderr == (
        "gpupart: error: SCOTCH_graphMap: edgetab[5] is 4000, but must lie from 0 to 3999.\n"
    )
