"""Measurements for docs/. Run them from the checkout, on an idle machine."""
