"""What Python calls: single fits, batches, filters and simulations."""
