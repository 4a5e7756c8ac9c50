"""Mean-field theory: sums over ages, steady states and the rate equations."""
