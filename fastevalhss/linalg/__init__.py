"""What all matrices share: operators, their sums and products, and checked solves."""
