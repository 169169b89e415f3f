"""Some things are done in one place only."""

import ast
import re

from tests import source
from tests.source import ROOT

pytestmark = source.reads_the_source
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


def named(found):
    return [(file.as_posix().removeprefix(f"{ROOT.as_posix()}/"), thing) for file, thing in found]


def imports():
    return named(source.imports())


def nodes(kind):
    return named((file, node) for file, node in source.nodes() if isinstance(node, kind))


def test_only_one_module_starts_processes():
    ways = {f"{module}.{name}" for module, names in WAYS_TO_START.items() for name in names}
    used = imports() + [(file, ast.unparse(node)) for file, node in nodes(ast.Attribute)]
    assert {file for file, name in used if name in ways} == {"solver/children.py"}


def test_only_one_folder_uses_prefects_internals():
    published = tuple(f"prefect.{module}." for module in PUBLISHED)
    of_prefect = [(file, name) for file, name in imports() if name.split(".")[0] == "prefect"]
    uses = [(file, name) for file, name in of_prefect if "._" in name or not f"{name}.".startswith(published)]
    # A private attribute of another's object, or a module that is named in a text.
    uses += [
        (file, ast.unparse(node))
        for file, node in nodes(ast.Attribute)
        if file.startswith("flows/") and re.match("_[a-z]", node.attr) and ast.unparse(node.value) not in ("self", "os")
    ]
    texts = ((file, str(node.value)) for file, node in nodes(ast.Constant))
    uses += [(file, text) for file, text in texts if re.fullmatch(r"prefect(\.\w+)+", text) and text != "prefect.db"]
    assert uses and [use for use in uses if not use[0].startswith(INTERNALS)] == []


def test_the_source_patches_nothing_with_a_tool_for_tests():
    assert [file for file, name in imports() if name.split(".")[0] in ("unittest", "mock", "pytest")] == []


def test_the_deployed_flows_stay_where_prefects_servers_have_them():
    tree = ast.parse((ROOT / "flows/schedule/deployments.py").read_text(encoding="utf-8"))
    assert {"weekly_flow", "disruption_flow", "adoption_flow"} <= {getattr(node, "name", "") for node in tree.body}


def test_only_one_module_puts_plans_in_force():
    writes = {"finish_run", "add_run", "mark_published", "offer_published", "ACCEPTED"}
    users = {file for file, node in nodes(ast.Attribute) if node.attr in writes and not file.startswith("storage/")}
    assert users == {"flows/in_force.py"}
