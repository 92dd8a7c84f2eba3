"""Making the shares of all ranks fit together."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ._call import warn
from ._inputs import Layout, Share
from ._options import Communicator

T = TypeVar("T")


def agreed_shares(comm: Communicator | None, make: Callable[[list[str]], list[Share]]) -> list[Share]:
    """make(doubts) gives this rank's shares. Rank 0 warns of the doubts of all."""
    doubts: list[str] = []
    shares = _together(comm, lambda: make(doubts))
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
        _together(comm, lambda: list(map(warn, said)))
    return shares


def _together(comm: Communicator | None, work: Callable[[], T]) -> T:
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
