import os
import subprocess
import sys

import pytest

from riskcore import InputError, read_history
from tests import serving


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on time and memory need Linux")
def test_damaged_input_is_read_or_refused():
    """With a number in ``RISKCORE_SEED`` it tries other cases, and more of them."""
    seed = os.environ.get("RISKCORE_SEED")
    command = [sys.executable, "-m", "tests.fuzzing", "60" if seed is None else "1000", seed or "0"]
    process = subprocess.run(command, cwd=serving.ROOT, capture_output=True, text=True, check=False)
    assert process.stdout == "0 failures\n", process.stdout + process.stderr


def test_a_file_of_countless_empty_columns_is_refused():
    with pytest.raises(InputError, match="50,000 columns"):
        read_history(b"Date;Close\n" + b"2020-01-13;1%s\n2020-01-14;2\n" % (b";" * 200_000))
