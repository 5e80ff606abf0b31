"""What the whole core shares: records, types, memory, small matrices and the kernel table."""
