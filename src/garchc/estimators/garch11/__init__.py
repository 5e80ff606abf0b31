"""What exists for GARCH(1,1) alone, on its fused kernels."""
