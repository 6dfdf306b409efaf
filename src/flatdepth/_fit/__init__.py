"""Deepest fits, medians and regions. They call the depth layer, and nothing in it calls them."""
