"""The paper's algorithms, weaknesses included. docs/heuristics.md lists how each unclear passage is read.

Reach them through `mssc_opt.solve`. The modules import each other relatively, because `mssc_opt.solving.names`
loads this package under another name.
"""

__all__: list[str] = []
