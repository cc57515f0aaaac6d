"""Questions about stored runs that take more than a view: vector derivatives, comparison, and verification."""
