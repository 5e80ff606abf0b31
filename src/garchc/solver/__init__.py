"""Newton's method in a box, within limits and across kinks."""
