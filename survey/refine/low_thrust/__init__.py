"""Low thrust from no guess: plan starts, screen them under the Sun alone, and refine each season's best."""
