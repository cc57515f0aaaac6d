"""From each component's behaviour to the probabilities that the engines take.

A `plant` splits a run into independent variables: components and dependent sets. Each has a long run, and a `course`
through time. A mission's average is an integral over the points that `quadrature` chooses.
"""
