"""Some things are done in one place only."""

import ast
import re

from locoplan.own_packages import NAMES, ROOT
from tests.test_imports import imports

PACKAGES = (*NAMES, "locoplan")
INTERNALS = "flows/prefect_plumbing/internals/"
# The modules that Prefect's documentation tells its users to import from.
PUBLISHED = (
    "artifacts", "cache_policies", "client.orchestration", "client.schemas", "context", "exceptions", "runner",
    "runtime", "schedules", "settings", "states", "task_runners", "utilities.annotations",
    "Flow", "flow", "get_client", "get_run_logger", "task",
)  # fmt: skip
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


def test_only_one_folder_uses_prefects_internals():
    published = tuple(f"prefect.{module}." for module in PUBLISHED)
    of_prefect = [(file, name) for file, name in IMPORTS if name.split(".")[0] == "prefect"]
    uses = [(file, name) for file, name in of_prefect if "._" in name or not f"{name}.".startswith(published)]
    # A private attribute of another's object, or a module that is named in a text.
    uses += [
        (file, ast.unparse(node))
        for file, node in ATTRIBUTES
        if file.startswith("flows/") and re.match("_[a-z]", node.attr) and ast.unparse(node.value) not in ("self", "os")
    ]
    texts = ((file, str(node.value)) for file, node in nodes() if isinstance(node, ast.Constant))
    uses += [(file, text) for file, text in texts if re.fullmatch(r"prefect(\.\w+)+", text) and text != "prefect.db"]
    assert uses and [use for use in uses if not use[0].startswith(INTERNALS)] == []


def test_the_source_patches_nothing_with_a_tool_for_tests():
    assert [file for file, name in IMPORTS if name.split(".")[0] in ("unittest", "mock", "pytest")] == []


def test_the_deployed_flows_stay_where_prefects_servers_have_them():
    tree = ast.parse((ROOT / "flows/schedule/deployments.py").read_text(encoding="utf-8"))
    assert {"weekly_flow", "disruption_flow", "adoption_flow"} <= {getattr(node, "name", "") for node in tree.body}


def test_only_one_module_puts_plans_in_force():
    writes = {"finish_run", "add_run", "mark_published", "offer_published", "ACCEPTED"}
    users = {file for file, node in ATTRIBUTES if node.attr in writes and not file.startswith("storage/")}
    assert users == {"flows/in_force.py"}
