"""Making the shares of all ranks fit together."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ._call import warn
from ._columns import Gapped, without_objects
from ._inputs import Layout, Share
from ._options import Communicator

T = TypeVar("T")


def agreed_shares(comm: Communicator | None, make: Callable[[list[str]], list[Share]]) -> list[Share]:
    """make(doubts) gives this rank's shares. Rank 0 warns of the doubts of all."""
    doubts: list[str] = []
    shares = together(comm, lambda: make(doubts))
    if comm is not None:
        ranks = comm.allgather((len(shares), doubts))
        for rank, (count, _) in enumerate(ranks):
            if count != ranks[0][0]:
                raise ValueError(
                    f"only one of ranks 0 and {rank} has a second set; pass [] for an empty share"
                )
        for share in shares:
            _unify(share, comm)
        doubts = [doubt for _, theirs in ranks for doubt in theirs]
    if doubts:
        said = list(dict.fromkeys(doubts)) if comm is None or comm.Get_rank() == 0 else []
        together(comm, lambda: list(map(warn, said)))
    return shares


def together(comm: Communicator | None, work: Callable[[], T]) -> T:
    """A rank that raised alone would leave the others waiting, so all learn of a fault and raise it."""
    if comm is None:
        return work()
    own = None
    try:
        outcome = work()
    except Exception as error:
        own = error
    kind = next((kind for kind in (ValueError, RuntimeWarning) if isinstance(own, kind)), RuntimeError)
    for rank, fault in enumerate(comm.allgather(own and (kind, str(own) or repr(own)))):
        if fault is not None:
            raise fault[0](f"on rank {rank}, {fault[1]}") from own
    return outcome


def alike_on_all_ranks(comm: Communicator, columns: dict[str, Gapped]) -> dict[str, Gapped]:
    """Each gets a type that holds the values of all ranks, and marks for its gaps."""
    plain = {name: (without_objects(array, gaps), gaps) for name, (array, gaps) in columns.items()}
    ranks = comm.allgather(
        {
            name: (array.dtype, len(array) > (0 if gaps is None else gaps.sum()))
            for name, (array, gaps) in plain.items()
        }
    )
    names = max(map(list, ranks), key=len)
    if any(theirs and list(theirs) != names for theirs in ranks):
        raise ValueError("the ranks differ in the columns to join; give each the same")
    alike: dict[str, Gapped] = {}
    for name in names:
        dtype = np.result_type(
            *[theirs[name][0] for theirs in ranks if theirs and theirs[name][1]] or [float]
        )
        array, gaps = plain.get(name, (np.empty(0), None))
        alike[name] = array.astype(dtype), np.zeros(len(array), bool) if gaps is None else gaps
    return alike


def _unify(share: Share, comm: Communicator) -> None:
    ranks: Sequence[tuple[Layout, list[str], list[str], int]] = comm.allgather(
        (share.layout(), share.axes(), share.color_names, share.rows_in_use())
    )
    layouts = {rank: layout for rank, (layout, _, _, rows) in enumerate(ranks) if rows > 0} or {
        0: ranks[0][0]
    }
    named = {rank: f"the columns {', '.join(axes)}" for rank, (_, axes, _, _) in enumerate(ranks) if axes}
    for facts in (layouts, named):
        first = min(facts, default=0)
        for rank, fact in facts.items():
            if fact != facts[first]:
                raise ValueError(
                    f"{share.name} has {facts[first]} on rank {first}, but {fact} on rank {rank}"
                )
    share.adopt(layouts[min(layouts)], sorted({name for _, _, names, _ in ranks for name in names}))
