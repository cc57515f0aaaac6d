"""Components that the structure function cannot tell apart."""

from .structure import Structure


def interchangeable(structure: Structure) -> list[int]:
    """For each component, the index of the first that is sure to be interchangeable with it.

    That holds for components with the same performances that feed the same blocks, none of which minds the order of
    its inputs.
    """
    uses: list[list[tuple[str, int]]] = [[] for _ in structure.components]
    for block in structure.used_blocks:
        for place, name in enumerate(block.inputs):
            if name in structure.index:
                uses[structure.index[name]].append((block.name, place if block.kind in ("table", "network") else 0))
    firsts: dict[object, int] = {}
    return [
        firsts.setdefault((component.performance, *uses[index]), index)
        for index, component in enumerate(structure.components)
    ]
