"""From a model as written to its plain form: counts, selectors, constants and copies become components and blocks.

`units` expands the components, `drafts` and `networks` each block's inputs, and `copies` the sub-assemblies.
`completion` then checks each block against its inputs, and `plain_model` joins the steps.
"""
