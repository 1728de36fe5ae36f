"""What balancing, rebalancing and disassembly share: tasks, precedence and stations."""
