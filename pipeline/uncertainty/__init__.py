"""How sure the results are. Samples of the uncertain inputs are points, and are never stored."""
