"""The code blocks of a Markdown page, with the comment that stands on the line before each."""

import re
import textwrap
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

BLOCK = re.compile(
    r"^(?: *<!-- *(?P<key>not run|status|from): *(?P<value>[^\n]+?) *-->\n+)?"
    r"(?P<indent> *)```(?P<language>\S*)\n(?P<text>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
NUMBER = r"(\d++(?:\.\d++)?+(?:e[-+]?\d++)?+)"
BEFORE_A_TIME = ('"read":', '"compute":', '"write":')


@dataclass
class Block:
    place: str
    language: str
    text: str
    comment: dict


def blocks(page):
    text = page.read_text()
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start("text")) + 1
        comment = {match["key"]: match["value"]} if match["key"] else {}
        yield Block(f"{page.name}:{line}", match["language"], textwrap.dedent(match["text"]), comment)


def prose(page):
    return re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))


def transcript(text):
    """The commands of a console block, each with the lines that it is shown to print."""
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, shown = re.match(r"((?:.*\\\n)*.*)\n?((?s:.*))", step).groups()
        yield command, [line for line in shown.splitlines() if line.strip()]


def is_same_number(shown, printed, cut):
    """A fraction may be shown rounded or, if it is `cut` by ..., with its first digits."""
    shown, printed = Decimal(shown), Decimal(printed)
    place = shown.as_tuple().exponent
    if place >= 0 or printed.as_tuple().exponent >= place:
        return shown == printed
    rounded = abs(printed - shown) <= Decimal(5).scaleb(place - 1)
    return rounded or (cut and printed.scaleb(-place).to_integral(ROUND_DOWN) == shown.scaleb(-place))


def rest_after(part, line, cut):
    """What follows the first place where `line` has `part`, with the same numbers; None if there is none."""
    pieces = re.split(NUMBER, part)
    words, numbers = pieces[::2], pieces[1::2]
    whole = r"(?<!\d)(?<!\d\.)" if numbers and not words[0] else ""
    pattern = re.compile(whole + NUMBER.join(map(re.escape, words)))
    for start in range(len(line) + 1):
        match = pattern.match(line, start)
        if match and all(
            before.endswith(BEFORE_A_TIME)
            or re.match(r" s\b", after)
            or is_same_number(shown, printed, cut and not after)
            for before, shown, printed, after in zip(
                words[:-1], numbers, match.groups(), words[1:], strict=True
            )
        ):
            return line[match.end() :]
    return None


def is_printed(shown, output):
    """Whether a line appears in the output. Times and runs of blanks may differ, and ... is anything."""
    parts = " ".join(shown.split()).split("...")
    for line in output.splitlines():
        rest = " ".join(line.split())
        for place, part in enumerate(parts, 1):
            if rest is not None:
                rest = rest_after(part.strip(), rest, cut=place < len(parts) and not part.endswith(" "))
        if rest is not None:
            return True
    return False


def is_excerpt(shown, source):
    """Whether the lines follow each other in the source, indentation aside. A line `// ...` skips some."""

    def lines(text):
        return "".join(f"\n{line.strip()}" for line in text.splitlines() if line.strip())

    pattern = r"(?:\n.*)*?".join(re.escape(part) for part in lines(shown).split("\n// ..."))
    return bool(re.search(pattern + "$", lines(source), re.MULTILINE))
