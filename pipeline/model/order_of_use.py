"""Putting definitions after those that they use."""

from collections.abc import Iterable, Mapping, Sequence

from levelwise.wording import quoted

_MOST_SHOWN = 8


def in_order_of_use(uses: Mapping[str, Sequence[str]], roots: Iterable[str]) -> tuple[list[str], list[str]]:
    """The keys of `uses` that `roots` lead to, each after all that it uses, and a description of each cycle.

    The search is depth first with a stack of its own, so that nesting has no limit.
    """
    order: list[str] = []
    cycles: list[str] = []
    done: set[str] = set()
    for root in roots:
        if root in done:
            continue
        depth_of = {root: 0}
        path, pending = [root], [iter(uses[root])]
        while path:
            for name in pending[-1]:
                if name in depth_of:
                    cycles.append(_described(path, depth_of[name]))
                elif name in uses and name not in done:
                    depth_of[name] = len(path)
                    path.append(name)
                    pending.append(iter(uses[name]))
                    break
            else:
                finished = path.pop()
                pending.pop()
                del depth_of[finished]
                done.add(finished)
                order.append(finished)
    return order, cycles


def _described(path: list[str], start: int) -> str:
    names = [quoted(name) for name in path[start : start + _MOST_SHOWN]]
    if len(path) - start > _MOST_SHOWN:
        names.append("...")
    return " -> ".join([*names, names[0]])
