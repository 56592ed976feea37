"""Whether a function's most deeply nested arithmetic is vectorised, from its optimised LLVM IR."""

import re

from numba.core.controlflow import CFGraph

_ARITHMETIC = re.compile(r"= (f(add|sub|mul|div)\b|.*call .*@llvm\.(fma|fmuladd|sqrt)\.)")
_VECTOR = re.compile(r"<\d+ x (float|double)>")
_NAME = r'"[^"]+"|[\w.$-]+'


def is_vectorised(ir: str, symbol: str) -> bool:
    """Every deepest loop counts, so a vectorised sum beside or around it hides no scalar one."""
    _, rest = re.split(rf'^define .*@"?{re.escape(symbol)}"?\(', ir, flags=re.M)
    blocks = _blocks(rest.partition("\n}")[0])
    graph = CFGraph()
    for name in blocks:
        graph.add_node(name)
    for name, text in blocks.items():
        for successor in re.findall(rf"label %({_NAME})", text):
            graph.add_edge(name, successor)
    graph.set_entry_point(next(iter(blocks)))
    graph.process()

    sums = {name: list(filter(_ARITHMETIC.search, blocks[name].splitlines())) for name in blocks}
    nests = [nest for name in graph.nodes() if sums[name] and (nest := graph.in_loops(name))]
    depth = max(map(len, nests), default=0)
    # LLVM marks a loop that it has vectorised, and the scalar copy that takes the left-overs.
    marks = "|".join(re.findall(r'^(!\d+) = !\{!"llvm.loop.isvectorized"', ir, re.M)) or "none"
    marked = set(re.findall(rf"^(!\d+) = distinct !\{{.*(?:{marks})\b", ir, re.M))

    def passes(body: set[str]) -> bool:
        tags = {tag for name in body for tag in re.findall(r"!llvm.loop (!\d+)", blocks[name])}
        return bool(tags & marked) or any(_VECTOR.search(x) for name in body for x in sums[name])

    deepest = [nest[0] for nest in nests if len(nest) == depth and not _is_tail(nest[0].header)]
    any_vector = any(_VECTOR.search(line) for lines in sums.values() for line in lines)
    return bool(deepest) and any_vector and all(passes(loop.body) for loop in deepest)


def _blocks(function: str) -> dict[str, str]:
    _, *parts = re.split(rf"^({_NAME}):", function, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _is_tail(header: str) -> bool:
    """The few turns that an unrolled loop leaves. That loop is judged in its place."""
    return header.endswith((".epil", ".prol"))
