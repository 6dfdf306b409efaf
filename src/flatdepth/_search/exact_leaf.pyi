"""Kernels without Python names; the .pxd file of this name is their interface."""
