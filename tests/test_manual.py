"""Runs the commands that README.md and the pages in docs/ show, and compares their outputs.

The convention, for a fenced block whose language is `console`:

- A line that starts with `$ ` is a command, continued by a final backslash. The lines up to the next are
  its standard output and standard error.
- Commands that start with `relwat`, `./dev relwat` or another name in `_RUN` are run by bash, so pipes and
  `echo $?` work. `./dev relwat` is the installed `relwat`. A test refuses any other command.
- A page's commands run in order in one scratch folder, which looks like the repository's root.
- A line that is just `...` stands for any lines, and a final ` ...` for the rest of its line. Timings
  such as `0.25 s` are not compared.
- What follows the stepper's prompt `(step) ` in the output is fed to the command's standard input.
- Without clang or npm, their commands and those that use what they make are left out, and the page counts
  as `absent`. `npm pack` downloads a package once, and after that finds it in npm's cache.

When wording has changed, `python -m tests.test_manual [PAGE...]` rewrites the outputs, keeps the `...`, and
prints what it has changed. Read that: it cannot tell a new wording from a new fault.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from difflib import SequenceMatcher, get_close_matches, unified_diff
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.outside import ROOT, absent, has_clang, require_clang

_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FENCED = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_TIMING = re.compile(r'\d+\.\d+ s\b|(?<="seconds": )[\d.e-]+')
_RUN = ("relwat", "clang", "cat", "echo", "printf", "npm", "tar", "jq")
_PROMPT = "(step) "
_GAP = "..."


class Example(NamedTuple):
    command: str
    shown: list[str]
    span: tuple[int, int]  # of the output in the page


def examples(text):
    for block in _BLOCK.finditer(text):
        for match in _COMMAND.finditer(text, *block.span(1)):
            command = re.sub(r"^\./dev (?=relwat\b)", "", match[1])
            if command.partition(" ")[0] in _RUN:
                yield Example(command, match[2].splitlines(), match.span(2))


def outputs(text, folder):
    """Each example with the lines that it prints; or with None, if a tool that it needs is missing."""
    for name in ("examples", "benchmarks", "spec-tests", "docs"):
        (folder / name).symlink_to(ROOT / name)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "PATH": path,
        "PYTHONIOENCODING": "utf-8",
        "npm_config_prefer_offline": "true",
    }
    status, unmade = 0, []
    for example in examples(text):
        if example.command.startswith("clang") and not has_clang():
            unmade += re.findall(r"-o (\S+)", example.command)
        if example.command.startswith("npm") and not shutil.which("npm"):
            unmade += re.findall(r"(\S+)@", example.command)
        if any(name in example.command for name in unmade) or (status is None and "$?" in example.command):
            status = None
            yield example, None
            continue
        typed = [line[len(_PROMPT) :] for line in example.shown if f"{line} ".startswith(_PROMPT)]
        result = subprocess.run(
            ["bash", "-c", f"(exit {status or 0}); {example.command}"],
            input="".join(f"{line}\n" for line in typed),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            cwd=folder,
            env=environment,
            timeout=300,
        )
        status = result.returncode
        yield example, result.stdout.splitlines()


def _masked(lines):
    return [_TIMING.sub("TIME", line).rstrip() for line in lines]


def _shortened(printed, shown):
    """The printed lines, each cut off where a shown line that begins like it is."""
    starts = [line.removesuffix(_GAP) for line in shown if line.endswith(f" {_GAP}") and line.strip() != _GAP]
    return [next((start + _GAP for start in starts if line.startswith(start)), line) for line in printed]


def agrees(shown, printed):
    printed = _shortened(printed, shown)
    pattern = "".join(
        "(?:.*\n)*?" if line.strip() == _GAP else re.escape(line) + "\n" for line in _masked(shown)
    )
    return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in _masked(printed))))


def refreshed(shown, printed):
    """The printed lines, with gaps where the shown ones have them."""
    if agrees(shown, printed):
        return shown
    lines, printed = [], _shortened(printed, shown)
    for tag, i, j, k, m in SequenceMatcher(None, _masked(shown), _masked(printed), False).get_opcodes():
        old, new = shown[i:j], printed[k:m]
        gaps = [n for n, line in enumerate(old) if line.strip() == _GAP]
        if tag == "equal" or not gaps:
            lines += old if tag == "equal" else new
        else:
            head, tail = new[: gaps[0]], new[gaps[0] :][::-1][: len(old) - gaps[-1] - 1][::-1]
            between = _nearest(old[gaps[0] : gaps[-1] + 1], new[len(head) : len(new) - len(tail)])
            lines += [*head, *between, *tail]
    return lines


def _nearest(old, new):
    """For each old line, the new one that is most like it. The old lines begin and end with a gap."""
    lines, last = [], -1
    for line in old:
        if line.strip() == _GAP:
            lines += [] if lines and lines[-1].strip() == _GAP else [line]
        elif close := get_close_matches(line, new[last + 1 :], 1):
            at = new.index(close[0], last + 1)
            lines += [new[at]] if lines[-1].strip() == _GAP else new[last + 1 : at + 1]
            last = at
    return lines


_ALL_PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [str(page.relative_to(ROOT)) for page in _ALL_PAGES if any(examples(page.read_text("utf-8")))]


@pytest.mark.parametrize("page", PAGES)
def test_page_shows_what_its_commands_print(page, tmp_path):
    results = list(outputs((ROOT / page).read_text("utf-8"), tmp_path))
    for example, printed in results:
        if printed is not None:
            advice = f"$ {example.command}\nIf the new output is right: python -m tests.test_manual {page}"
            assert example.shown == refreshed(example.shown, printed), advice
            assert agrees(example.shown, printed), advice
    if any(printed is None for _, printed in results):
        require_clang()
        absent("npm is missing; on Debian: apt-get install npm")


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", _FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in _ALL_PAGES:
        prose = re.sub(r"`[^`\n]*`", "code", _FENCED.sub("", page.read_text("utf-8")))
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_every_shown_command_is_run():
    for page in _ALL_PAGES:
        text = page.read_text("utf-8")
        shown = sum(len(_COMMAND.findall(block)) for block in _BLOCK.findall(text))
        assert shown == len(list(examples(text))), page.name


def test_only_gaps_and_timings_are_forgiven():
    printed = ["a", "b", "time 0.31 s", "d"]
    assert agrees(["a", "...", "time 1.50 s", "d"], printed)
    assert not agrees(["a", "...", "time 1.50 s"], printed)
    assert not agrees(["a", "c", "..."], printed)
    assert agrees(["...", "time ...", "d"], printed) and not agrees(["...", "times ...", "d"], printed)
    assert refreshed(["a", "c", "...", "e"], printed) == ["a", "b", "...", "d"]
    assert refreshed(["...", "time 9 ms", "..."], ["a", "time 10 ms", "d"]) == ["...", "time 10 ms", "..."]


def refresh(page):
    text = old = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        results = list(outputs(text, Path(folder)))
    for (_, shown, (start, stop)), printed in reversed(results):
        if printed is not None:
            text = text[:start] + "".join(f"{line}\n" for line in refreshed(shown, printed)) + text[stop:]
    page.write_text(text, "utf-8")
    sys.stdout.writelines(
        unified_diff(old.splitlines(True), text.splitlines(True), page.name, page.name, n=1)
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or PAGES:
        refresh(ROOT / name)
