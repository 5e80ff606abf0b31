"""The source papers' studies, rerun from the designs and published figures in ``designs/``."""
