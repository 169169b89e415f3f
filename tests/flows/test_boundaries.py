"""Some things are done in one place only."""

import ast

from locoplan.own_packages import NAMES, ROOT
from tests.test_imports import imports

PACKAGES = (*NAMES, "locoplan")
WAYS_TO_START = {
    "subprocess": {"Popen", "run", "call", "check_call", "check_output", "getoutput", "getstatusoutput"},
    "multiprocessing": {"Process", "Pool", "Manager", "get_context"},
    "concurrent.futures": {"ProcessPoolExecutor"},
    "asyncio": {"create_subprocess_exec", "create_subprocess_shell"},
    "os": {"fork", "system", "popen", "posix_spawn"},
}


def name_of(file):
    return file.relative_to(ROOT).as_posix()


def nodes():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        yield from ((name_of(file), node) for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))))


IMPORTS = [(name_of(file), name) for package in PACKAGES for file, name in imports(package)]
ATTRIBUTES = [(file, node) for file, node in nodes() if isinstance(node, ast.Attribute)]


def test_only_one_module_starts_processes():
    ways = {f"{module}.{name}" for module, names in WAYS_TO_START.items() for name in names}
    used = IMPORTS + [(file, ast.unparse(node)) for file, node in ATTRIBUTES]
    assert {file for file, name in used if name in ways} == {"solver/children.py"}
