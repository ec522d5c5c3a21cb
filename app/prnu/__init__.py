"""The numerics: arrays in, dataclasses out. Arrays are indexed rows first."""
