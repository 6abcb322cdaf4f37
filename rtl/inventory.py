"""What an elaborated design is made of."""

from collections.abc import Iterator

from amaranth.hdl import Fragment, Instance, Shape
from amaranth.lib.memory import Memory

from .blocks.families.ecp5 import RamBlock
from .blocks.families.memories import MemorySize
from .blocks.families.portable import DistributedMemory


def parts(
    fragment: Fragment, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Fragment]]:
    """The design and everything within it, each after the names that lead to it."""
    yield path, fragment
    for index, (child, name, _) in enumerate(fragment.subfragments):
        yield from parts(child, (*path, name or f"unnamed{index}"))


def memories(fragment: Fragment) -> list[MemorySize]:
    """Every RAM and ROM that takes blocks, named by its place in the hierarchy."""
    found = []
    for path, part in parts(fragment):
        if isinstance(part, RamBlock) and (size := part.first_of):
            found.append(MemorySize("_".join([*path[:-1], size.name]), size.bits, size.words))
        for origin in part.origins or ():
            if isinstance(origin, Memory) and not isinstance(origin, DistributedMemory):
                bits = Shape.cast(origin.shape).width
                found.append(MemorySize("_".join(path), bits, origin.depth))
    return found


def distributed_bits(fragment: Fragment) -> int:
    """The widths of its memories that are made of LUTs, added up."""
    origins = (origin for _, part in parts(fragment) for origin in part.origins or ())
    return sum(Shape.cast(e.shape).width for e in origins if isinstance(e, DistributedMemory))


def primitives(fragment: Fragment) -> list[str]:
    """The kind of each instance of a module that the design does not define."""
    return [part.type for _, part in parts(fragment) if isinstance(part, Instance)]
