"""Set riskcore up and start it: ``python run.py``. Set up and test it: ``python run.py test``.

Any other arguments go to the ``riskcore`` command, or after ``test`` to pytest. Everything is installed in
``.venv`` beside this file, again whenever the requirements change. After that, no network is needed.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(requirements: str) -> None:
    wanted = {ROOT / "requirements.txt", ROOT / requirements}
    fingerprint = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(wanted))).hexdigest()
    stamp = HOME / f"{requirements}.installed"
    if not PYTHON.exists() or not any(PYTHON.parent.glob("pip*")):
        print(f"Making a private environment in {HOME}", flush=True)
        try:
            venv.create(HOME, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"That failed ({error}). On Debian and Ubuntu, install the package python3-venv first.")
    if stamp.exists() and stamp.read_text() == fingerprint:
        return
    print("Installing the libraries. This takes a minute or two, and only once.", flush=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", requirements]
    if subprocess.call([str(PYTHON), *install], cwd=ROOT):
        sys.exit("The libraries could not be installed. Check the network, and run the same command again.")
    stamp.write_text(fingerprint)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python runs
        sys.exit(f"riskcore needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        set_up("requirements-dev.txt")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]]
    else:
        set_up("requirements.txt")
        command = [str(PYTHON), "-m", "riskcore", *arguments]
    os.environ["PYTHONPATH"] = str(ROOT)
    if os.name != "nt":
        os.execv(command[0], command)  # so that stopping this process stops the server
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
