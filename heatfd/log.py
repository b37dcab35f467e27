"""The channel through which a computation speaks while it runs, without printing."""

from collections.abc import Callable, Iterable


class Log:
    """Collects notes and warnings, and passes each on as it comes.

    `progress` is told the fraction of a long job that is done. `trace` is handed a record of each
    piece of arithmetic, which is how the working is shown without a second solver.
    """

    def __init__(
        self,
        announce: Callable[[str, str], None] | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.progress = progress or (lambda fraction: None)
        self.trace: Callable[[object], None] | None = None
        self._announce = announce or (lambda level, message: None)
        self._topics: set[str] = set()

    def note(self, message: str) -> None:
        self._say("note", self.notes, message, message)

    def warn(self, message: str, topic: str = "") -> None:
        """Only the first warning on a topic is kept."""
        self._say("warning", self.warnings, message, topic or message)

    def has_warned(self, topic: str) -> bool:
        return topic in self._topics

    def aside(self) -> "Log":
        """A log for a supporting run: it shows progress but keeps its messages to itself."""
        return Log(progress=self.progress)

    def relay(self, aside: "Log", events: Iterable[object] = ()) -> None:
        """Pass on what a supporting run said and traced, once it turns out to be the one that counts."""
        for note in aside.notes:
            self.note(note)
        for warning in aside.warnings:
            self.warn(warning)
        for event in events:
            if self.trace:
                self.trace(event)

    def _say(self, level: str, kept: list[str], message: str, topic: str) -> None:
        if topic not in self._topics:
            self._topics.add(topic)
            kept.append(message)
            self._announce(level, message)
