"""Other packages: their exact Tukey depth, and scripts in R. One that is not installed raises `Missing`."""

import shutil
import subprocess
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bench.data import Floats
from bench.measure import Run, repeat

_NO_PACKAGE = 3  # exit status of run.R


class Missing(Exception):
    pass


def run_r(script: str, **inputs: ArrayLike | pd.DataFrame) -> Floats:
    """The numbers in the value of an R script's last expression, flattened by R's `unlist`. NA comes back as NaN.

    Each input is a variable of the script: a frame as a data.frame with factors, an array with its shape and every bit.
    """
    _need_r()
    with tempfile.TemporaryDirectory() as folder:
        for name, value in inputs.items():
            if isinstance(value, pd.DataFrame):
                value.to_csv(Path(folder, f"{name}.csv"), index=False)
            else:
                array = np.asarray(value, float)
                np.concatenate([[array.ndim, *array.shape], array.ravel("F")]).tofile(Path(folder, f"{name}.array"))
        Path(folder, "script.R").write_text(script, encoding="utf-8")
        command = ["Rscript", Path(__file__).with_name("run.R").resolve()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise (Missing if done.returncode == _NO_PACKAGE else RuntimeError)(done.stderr.strip())
        return np.fromfile(Path(folder, "result"))


def _need_r() -> None:
    if shutil.which("Rscript") is None:
        raise Missing("R is not installed")


class Ddalpha:
    """`depth.halfspace(..., exact=TRUE)`, timed inside one R process."""

    def __init__(self) -> None:
        _need_r()
        command = ["Rscript", str(Path(__file__).with_name("ddalpha.R"))]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        self.version = self._process.stdout.readline().strip()
        if not self.version:
            self.close()
            raise Missing("R cannot load ddalpha")

    def tukey(self, points: Floats, data: Floats) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "request")
            np.concatenate([[len(points), *data.shape], points.ravel(), data.ravel()]).tofile(path)
            print(path, file=self._process.stdin)
            reply = self._process.stdout.readline()
        if not reply:
            raise RuntimeError("R ended without an answer")
        seconds, *fractions = map(float, reply.split())
        return Run(_counts(fractions, len(data)), seconds)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


class DataDepth:
    """`halfspace(..., exact=True)`, timed in this process."""

    def __init__(self) -> None:
        try:
            self.version = version("data-depth")
            from depth.model.multivariate import halfspace
        except ImportError as error:
            raise Missing("data-depth is not installed") from error
        self._halfspace = halfspace

    def tukey(self, points: Floats, data: Floats) -> Run:
        fractions, seconds = repeat(lambda: self._halfspace(points, data, exact=True), 0.05)
        return Run(_counts(fractions, len(data)), seconds)

    def close(self) -> None:
        pass


Peer = Ddalpha | DataDepth
PEERS: dict[str, type[Peer]] = {"ddalpha": Ddalpha, "data-depth": DataDepth}


def _counts(fractions: object, n: int) -> list[int]:
    return [round(n * fraction) for fraction in np.ravel(fractions).tolist()]
