"""Inference in linear Gaussian models. Nothing here knows any economics."""
