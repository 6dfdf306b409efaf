"""Build the two extensions here: `python setup.py build_ext --inplace`. The flag for OpenMP is that of gcc."""

from Cython.Build import cythonize
from setuptools import Extension, setup

import flatdepth

HEADERS, OPENMP = [flatdepth.get_include()], ["-fopenmp"]

in_c = Extension("in_c", ["in_c.c"], HEADERS)
in_cython = Extension("in_cython", ["in_cython.pyx"], HEADERS, extra_compile_args=OPENMP, extra_link_args=OPENMP)
setup(name="consumers", py_modules=[], ext_modules=[in_c, *cythonize(in_cython, build_dir="build")])
