from typing_extensions import disjoint_base

class Stopped(Exception): ...

@disjoint_base
class ContextOwner:
    @property
    def work(self) -> int: ...
