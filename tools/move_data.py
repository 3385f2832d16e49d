"""Try each programmed solution with other data: `python tools/move_data.py [NOTEBOOK ...]`.

A datum is a number in a solution's code that its exercise also states. Each is moved by 20 %
each way, alone and then with all the others. Every move runs in a fork, so not on Windows.
"""

import argparse
import ast
import contextlib
import io
import math
import multiprocessing
import os
import re
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import nbformat

BOOK = Path(__file__).parent.parent / "book"
FACTORS = (0.8, 1.2)
NOT_DATA = (0, 1, 2)  # Nearly always part of a formula.
NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)(?:(?:\\times|×)10)?(?:\^\{?(-?\d+))?(\\?%)?")
Move = dict[ast.Constant, float]


def stated_numbers(statement: str) -> set[float]:
    """The numbers of a statement. A percentage, such as 95 %, counts as 0.95 and as 0.05."""
    text = re.sub(r"(?s)<!--.*?-->|:label: \S+|\]\(.*?\)|\{\w+\}`.*?`", " ", statement)
    text = re.sub(
        r"(?i)\b(tube|has the index|chapter|section|exercise|table)\s[\d.-]+", " ", text
    )  # names
    text = re.sub(r"(?<=\d)(\\,|\{,\}|\s)(?=\d{3}\b|\\?%)", "", text)
    text = re.sub(r"\s*(\\times|×)\s*(?=10\^)", r"\1", text)
    text = re.sub(r"(?<![\d.s×])10\^", "1^", text).replace("\\times", "×").replace("\\pm", "±")
    numbers = set()
    for digits, power, percent in NUMBER.findall(text):
        value = float(f"{digits}e{power or 0}")
        numbers |= {value / 100, 1 - value / 100} if percent else {value}
        if "." in digits:  # Code may keep 0.25 % in per cent.
            numbers.add(value)
    return numbers | {1e-6 * x for x in numbers if "µm/m" in text}


def literals(node: ast.AST) -> Iterator[ast.Constant]:
    """The numbers in some code, without its indices, powers and seeds."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield node
    elif isinstance(node, ast.Subscript):
        yield from literals(node.value)
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        yield from literals(node.left)
    elif not re.match(r"(seed|rng|digits)=|np\.random\.default_rng\(\d+\)$", ast.unparse(node)):
        for child in ast.iter_child_nodes(node):
            yield from literals(child)


def moved(value: Any, factor: float) -> float:
    """A count stays whole, and a fraction that would reach 1 goes half way there."""
    if isinstance(value, int):
        return round(value * factor)
    return (1 + value) / 2 if value < 1 <= value * factor else value * factor


def moves(statement: str, cells: list[ast.Module]) -> Iterator[tuple[str, Move]]:
    stated = stated_numbers(statement)
    data: list[Any] = [node for cell in cells for node in literals(cell)]
    data = [node for node in data if any(math.isclose(node.value, x) for x in stated)]
    data = [node for node in data if type(node.value) is float or node.value not in NOT_DATA]
    for node in data:
        for factor in FACTORS:
            value = moved(node.value, factor)
            yield f"{node.value:g} → {value:g} in line {node.lineno}", {node: value}
    if len(data) > 1:
        for factor in FACTORS:
            yield f"all × {factor}", {node: moved(node.value, factor) for node in data}


def run(cells: list[ast.Module], names: dict[str, Any]) -> str:
    """What the cells print, with their warnings and the value of each one's last line."""
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(output):
        for cell in cells:
            exec(compile(ast.Module(cell.body[:-1], []), "<cell>", "exec"), names)
            exec(compile(ast.Interactive(cell.body[-1:]), "<cell>", "single"), names)
    return output.getvalue()


def attempt(
    cells: list[ast.Module], names: dict[str, Any], move: Move, seconds: float
) -> tuple[str, str]:
    """The fault of a moved solution, which is empty if it has none, and its output."""

    def child(pipe: Connection) -> None:
        for node, value in move.items():
            node.value = value
        try:
            output = run(cells, names)
            pipe.send(("NaN or inf" if re.search(r"(?i)\b(nan|inf)\b", output) else "", output))
        except Exception as error:
            pipe.send((f"{type(error).__name__}: {error}", ""))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    fork = multiprocessing.get_context("fork").Process(target=child, args=(sender,))
    fork.start()
    result = receiver.recv() if receiver.poll(seconds) else (f"no answer in {seconds:g} s", "")
    fork.kill()
    fork.join()
    return result


def solutions(path: Path, names: dict[str, Any]) -> Iterator[tuple[str, str, list[ast.Module]]]:
    """Run a chapter, and stop before each programmed solution to give its label and statement."""
    text, cells = "", list[ast.Module]()
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            if cells and "{solution-end}" in cell.source:
                exercise = text.rpartition("{exercise}")[2]
                statement, _, solution = exercise.partition("{solution-start}")
                yield solution.split()[0], statement, cells
                run(cells, names)
                cells = []
            text += cell.source + "\n"
        elif "raises-exception" in cell.metadata.get("tags", []):
            with contextlib.suppress(Exception):  # It may need a solution that has yet to run.
                run([ast.parse(cell.source)], names)
        elif cell.cell_type == "code":
            if text.count("{solution-start}") > text.count("{solution-end}"):
                cells.append(ast.parse(cell.source))
            else:
                run([ast.parse(cell.source)], names)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK")
    parser.add_argument("--show", action="store_true", help="print the output of every move")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one move")
    options = parser.parse_args()
    os.environ.update(MPLBACKEND="agg", TQDM_DISABLE="1")
    found = tried = runs = failures = 0
    for path in [path.resolve() for path in options.notebooks] or sorted(BOOK.glob("*.ipynb")):
        os.chdir(path.parent)
        names: dict[str, Any] = {"__name__": "__main__"}
        for label, statement, cells in solutions(path, names):
            trials = list(moves(statement, cells))
            found, tried, runs = found + 1, tried + bool(trials), runs + len(trials)
            for description, move in trials:
                fault, output = attempt(cells, names, move, options.timeout)
                failures += bool(fault)
                if fault or options.show:
                    print(f"{label}, {description}: {fault or 'runs'}\n{output}", flush=True)
    print(f"{found} programmed solutions, {tried} with data; {runs} moves, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
