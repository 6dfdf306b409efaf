"""Compile every Cython module under src/.

FLATDEPTH_BUILD=checked turns on bounds checks, and FLATDEPTH_BUILD=sanitize adds
AddressSanitizer and UBSan to them.
"""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/flatdepth")
BUILD = os.environ.get("FLATDEPTH_BUILD", "release")
if BUILD not in ("release", "checked", "sanitize"):
    sys.exit(f"FLATDEPTH_BUILD is {BUILD!r}; expected release, checked or sanitize")
CHECKED = BUILD != "release"
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# The error bounds assume that each operation rounds once: no contraction, and never fast-math.
if sys.platform == "win32":
    COMPILE, LINK = ["/O2", "/fp:precise"], []
else:
    COMPILE, LINK = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"], []
if BUILD == "sanitize":
    LINK = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    COMPILE += [*LINK, "-O1", "-g", "-fno-wrapv", "-fno-omit-frame-pointer"]

MACROS = [("FLATDEPTH_CHECKED", str(int(CHECKED)))]
if STABLE_ABI:
    MACROS.append(("Py_LIMITED_API", "0x030B0000"))

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "freethreading_compatible": True,
}

EXTENSIONS = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[PACKAGE.as_posix()],
        depends=sorted(header.as_posix() for header in PACKAGE.rglob("*.h")),
        define_macros=MACROS,
        extra_compile_args=COMPILE,
        extra_link_args=LINK,
        py_limited_api=STABLE_ABI,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]


class BuildExtensions(build_ext):
    """Each kind of build has its own folder under build/."""

    def build_extensions(self) -> None:
        """Cython runs here, so that metadata and the sdist do not wait for it."""
        translated = cythonize(
            self.extensions,
            build_dir=f"build/{BUILD}",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            nthreads=self.parallel if sys.platform == "linux" else 0,
        )
        given = {extension.name: extension for extension in self.extensions}
        for made in translated:
            given[made.name].sources, given[made.name].depends = made.sources, made.depends
        self.extensions = [given[made.name] for made in translated]
        super().build_extensions()

    def copy_extensions_to_source(self) -> None:
        """A newer file in the source tree may be of another kind, so it is replaced too."""
        self.force = True
        super().copy_extensions_to_source()


if __name__ == "__main__":
    setup(
        ext_modules=EXTENSIONS,
        cmdclass={"build_ext": BuildExtensions},
        options={
            "build": {"build_base": f"build/{BUILD}"},
            "build_ext": {"parallel": os.cpu_count()},
            "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
        },
    )
