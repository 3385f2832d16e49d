"""Timing rivals side by side, and the report's tables."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

ROUNDS = 7


def race(rivals: Mapping[str, Callable[[], Any]]) -> tuple[dict[str, float], dict[str, Any]]:
    """Each rival's best time in seconds, and its answer. They take turns, to share any noise."""
    best, answers, repeats = dict.fromkeys(rivals, np.inf), {}, dict.fromkeys(rivals, 1)
    for turn in range(ROUNDS):
        for name, run in rivals.items():
            if best[name] < np.inf and best[name] * turn > 4:  # A slow rival gets fewer turns.
                continue
            start = time.perf_counter()
            for _ in range(repeats[name]):
                answers[name] = run()
            best[name] = min(best[name], (time.perf_counter() - start) / repeats[name])
            repeats[name] = max(1, int(0.05 / best[name]))
    return best, answers


def agree(answers: Mapping[str, Any], tolerance: float) -> None:
    """Stop unless every answer is within an absolute tolerance of fiab's."""
    for name, answer in answers.items():
        np.testing.assert_allclose(answer, answers["fiab"], rtol=0, atol=tolerance, err_msg=name)


def duration(seconds: float) -> str:
    scale, unit = next(
        (s, u) for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")] if seconds >= s
    )
    return f"{seconds / scale:.3g} {unit}"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n### {title}\n", *("| " + " | ".join(map(str, line)) + " |" for line in lines), sep="\n"
    )


def show_times(title: str, times: Mapping[str, float]) -> None:
    rows = [
        [name, duration(t), f"{t / times['fiab']:.{2 if t < 100 * times['fiab'] else 0}f}"]
        for name, t in times.items()
    ]
    show(title, ["", "time", "over fiab's"], rows)
