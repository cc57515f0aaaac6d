"""What a change would do, and the best plans for any budget.

`revisions` makes a run with some keys changed. The search splits the structure into `modules` that no option, shared
component or dependent set ties together, tries the `alternatives` of each, and combines their `fronts` upward.
"""
