"""What an imported FMU has logged: its warnings, and the causes of a failure."""

import re
from dataclasses import dataclass, field

_NUMBER = re.compile(r"[-+]?\d[\d.]*(?:e[-+]?\d+)?")
_MOST_ALIKE = 8  # warnings that differ only in their numbers; any more are counted
_MOST_CAUSES = 5


@dataclass
class FmuLog:
    name: str
    # By text: when it first came, how often, and how many came after it that are only alike.
    seen: dict[str, list[float]] = field(default_factory=dict)
    _alike: dict[str, list[str]] = field(default_factory=dict)

    def note(self, time: float, text: str) -> None:
        alike = self._alike.setdefault(_NUMBER.sub("", text), [])
        if text in self.seen:
            self.seen[text][1] += 1
        elif len(alike) < _MOST_ALIKE:
            alike.append(text)
            self.seen[text] = [time, 1, 0]
        else:
            self.seen[alike[-1]][2] += 1

    def saved(self) -> dict[str, list[float]]:
        return {text: list(counts) for text, counts in self.seen.items()}

    def load(self, saved: dict[str, list[float]]) -> None:
        self.seen, self._alike = {}, {}
        for text, counts in saved.items():
            self.note(counts[0], text)
            self.seen[text] = list(counts)

    def warnings(self) -> list[str]:
        return [
            f"{self.name} at {time:g} s: {text}"
            + (f" ({times:.0f} times)" if times > 1 else "")
            + (f" (and {others:.0f} more with other numbers)" if others else "")
            for text, (time, times, others) in self.seen.items()
        ]

    def explain(self, fault: str, said: list[str]) -> str:
        """`said` is what it logged in the call that failed. The first of it is often the cause."""
        causes = list(dict.fromkeys(said))
        if len(causes) > _MOST_CAUSES:
            causes[_MOST_CAUSES - 1 : -1] = [f"({len(causes) - _MOST_CAUSES} more)"]
        lines = [f"{self.name}: {fault}", *causes]
        for text, (time, *_) in list(self.seen.items())[:1]:
            lines.append(f"Its first warning, at {time:g} s: {text}")
        return "\n  ".join(lines)
