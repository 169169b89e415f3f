"""The guide does what it says, and the links of the docs lead somewhere."""

import html
import re
import shlex
from pathlib import Path

import pytest

from tests.locoplan.conftest import QUICK

ROOT = Path(__file__).parents[2]
GUIDE = ROOT / "docs" / "first-week.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    """Each fenced block's language and lines, with the paragraph that leads up to it."""
    for block in FENCED.finditer(page):
        yield block[1], block[2].splitlines(), " ".join(page[: block.start()].rstrip().split("\n\n")[-1].split())


def file_named_last(paragraph):
    return Path(re.findall(r"`([\w/-]+\.(?:csv|toml|html))`", paragraph)[-1])


def save(path, lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def edit(path, diff):
    before, after = ("\n".join(line[1:] for line in diff if line[0] != other) for other in "+-")
    text = path.read_text(encoding="utf-8")
    assert text.count(before) == 1
    path.write_text(text.replace(before, after), encoding="utf-8")


def as_read(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".html":
        return text
    main = text[text.index("<main>") : text.index("</main>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def assert_shows(text, lines):
    """The lines are in the text, in their order. Three dots stand for anything within a line."""
    position = 0
    for line in lines:
        found = re.compile(".*?".join(map(re.escape, line.split("...")))).search(text, position)
        assert found, f"The guide shows {line!r}, which does not come next in:\n{text[position:]}"
        position = found.end()


@pytest.mark.usefixtures("prefect_url")
def test_the_guide_can_be_followed_and_shows_what_is_really_printed(locoplan):
    commands = []
    for language, lines, paragraph in blocks(GUIDE.read_text(encoding="utf-8")):
        match language:
            case "csv" | "toml":
                save(file_named_last(paragraph), lines)
            case "diff":
                edit(file_named_last(paragraph), lines)
            case "text":
                assert_shows(as_read(file_named_last(paragraph)), lines)
            case "console":
                command, *arguments = shlex.split(lines[0].removeprefix("$ locoplan "))
                status = 2 if "exit status 2" in paragraph else 0
                printed = locoplan(command, *arguments, *(() if command == "check" else QUICK), status=status)
                assert_shows(printed.err if status else printed.out, lines[1:])
                commands.append(command)
            case _:
                pytest.fail(f"Nothing checks the guide's block of {language!r}.")
    assert {"check", "plan", "replan"} <= set(commands)


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
