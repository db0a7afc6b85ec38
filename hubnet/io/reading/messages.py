"""What the reader says: notes, warnings and refusals, and the advice that comes with them.

A step never writes an option's advice into its text. It attaches an ``Advice``, which ``networks.Reader``
tries on the file, and leaves out if the file then gets no further.
"""

import logging
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, SupportsInt

from hubnet.options import flag

log = logging.getLogger("hubnet")
#: In advice, the values that only the user can fill in.
NAME, FILE = "NAME", "FILE"


@dataclass(frozen=True)
class Advice:
    """Options to offer, after words such as "to add up flows, give".

    Attributes:
        choices: If ``options`` only show a form, such as ``--flow NAME``, the settings that it stands for.
        doubtful: Whether nothing speaks for any of the choices, so that none is to be suggested by name.
        safe: Whether it cannot spoil a reading that has succeeded, and so needs no trial.
    """

    lead: str
    options: dict[str, Any]
    choices: tuple[dict[str, Any], ...] | None = None
    doubtful: bool = False
    safe: bool = False

    def __str__(self) -> str:
        """For users of both the command line and Python."""
        shown = flags(self.options, quote=self.choices is None)
        keywords = ", ".join(f"{name}={'True' * (x is True)}" for name, x in self.options.items())
        return f"{self.lead} {shown} ({keywords} in Python)"


def advise(lead: str, **options: Any) -> Advice:
    return Advice(lead, options)


def advise_safely(lead: str, **options: Any) -> Advice:
    return Advice(lead, options, safe=True)


def advise_one_of(lead: str, option: str, values: Iterable[Any], doubtful: bool = False) -> Advice:
    return Advice(lead, {option: NAME}, tuple({option: value} for value in values), doubtful)


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"


def flags(options: dict[str, Any], quote: bool = True) -> str:
    """Options as they are typed on the command line."""
    words = []
    for name, value in options.items():
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        words += [flag(name)] if value is True else [flag(name), shlex.quote(text) if quote else text]
    return " ".join(words)


@dataclass(frozen=True)
class Message:
    """A note, a warning or a refusal. Two with the same ``topic`` are about one fault, in other words."""

    text: str
    advice: tuple[Advice, ...] = ()
    topic: str = ""
    is_note: bool = False

    def __str__(self) -> str:
        parts, leads = [self.text], set()
        for advice in self.advice:
            parts.append(str(replace(advice, lead="or") if advice.lead in leads else advice))
            leads.add(advice.lead)
        return "; ".join(parts)

    def repeats(self, other: "Message") -> bool:
        return (self.topic or self.text) == (other.topic or other.text)


class ReadError(ValueError):
    """A refusal that options may settle."""

    def __init__(self, text: str, *advice: Advice, topic: str = "") -> None:
        self.message = Message(text, advice, topic)
        super().__init__(str(self.message))


def message_of(error: ValueError) -> Message:
    return error.message if isinstance(error, ReadError) else Message(str(error))


@contextmanager
def blame(source: object) -> Iterator[None]:
    """Put the name of the source in front of any complaint about it."""
    try:
        yield
    except ValueError as error:
        said = message_of(error)
        raise ReadError(f"{source}: {said.text}", *said.advice, topic=said.topic) from None


_said: ContextVar[list[Message] | None] = ContextVar("said", default=None)


def say(message: Message) -> None:
    """Keep a message, once, for whoever gathers them. If nobody does, log it."""
    said = _said.get()
    if said is None:
        log.log(logging.INFO if message.is_note else logging.WARNING, str(message))
    elif message not in said:
        said.append(message)


def warn(text: str, *advice: Advice, topic: str = "") -> None:
    """Say something that could change the answer."""
    say(Message(text, advice, topic))


def note(text: str) -> None:
    """Add to the line that says what was read."""
    say(Message(text, is_note=True))


@contextmanager
def gathered() -> Iterator[list[Message]]:
    """Collect what is said, in place of logging it."""
    said: list[Message] = []
    token = _said.set(said)
    try:
        yield said
    finally:
        _said.reset(token)


@contextmanager
def said_once() -> Iterator[None]:
    """Log each message once, though several cells may give rise to it."""
    try:
        with gathered() as said:
            yield
    finally:
        for message in said:
            say(message)
