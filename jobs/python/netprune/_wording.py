"""The program's messages, with Python's keywords in place of its options."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_PHRASES = {
    "--columns 0,1": "columns=[0, 1]",
    "--no-header": "header=False",
    "--periodic auto": "periodic='auto'",
    "--periodic L or Lx,Ly,Lz": "periodic=[Lx, Ly, Lz]",
    "--decimal . or --decimal ,": "decimal='.' or decimal=','",
}
_FLAGS = "latlon|sky|drop-invalid|transpose|header"
_WITH_WORD = r"(units|separator|decimal) ((?:m|deg|hour|comma|point)\b(?:,\w+)*)"
_OTHERS = "columns|units|weights|colors|masses|frame|encoding|separator|decimal|skip-lines|periodic|require"
_OTHERS += "|where|group-mean|group-sum|order|outliers|polish|start|fixed|largest-first"


def in_python(message: str) -> str:
    for phrase, keyword in _PHRASES.items():
        message = message.replace(phrase, keyword)
    message = re.sub(r"--skip-lines (\d+)", r"skip_lines=\1", message)
    message = re.sub(rf"--{_WITH_WORD}", r"\1='\2'", message)
    message = re.sub(rf"--({_FLAGS})\b", lambda found: f"{found[1].replace('-', '_')}=True", message)
    return re.sub(rf"--({_OTHERS})\b", lambda found: found[1].replace("-", "_"), message)


def doubts_among(notes: Iterable[str]) -> list[str]:
    return [in_python(note.removeprefix("warning: ")) for note in notes if note.startswith("warning: ")]


@contextmanager
def python_words() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(in_python(str(error))) from None
